CREATE TABLE @schema@.runs (
    run_id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    job           text NOT NULL,
    status        text NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'published', 'failed')),
    started_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    published_at  timestamptz,
    nodes         bigint,
    edges         bigint,
    modularity    double precision,
    best_level    integer,
    changed_nodes bigint,
    settings      jsonb NOT NULL DEFAULT '{}',
    error         text,
    is_current    boolean NOT NULL DEFAULT false,
    state         text
);
CREATE INDEX ON @schema@.runs (job, run_id);
CREATE UNIQUE INDEX ON @schema@.runs (job) WHERE is_current;

CREATE TABLE @schema@.levels (
    run_id            bigint NOT NULL REFERENCES @schema@.runs ON DELETE CASCADE,
    level             integer NOT NULL,
    is_best           boolean NOT NULL,
    communities       integer NOT NULL,
    modularity        double precision,
    coverage          double precision,
    below_limit       integer NOT NULL,
    near_limit        integer NOT NULL,
    weak              integer NOT NULL,
    partition_density double precision NOT NULL,
    unlabelled_nodes  integer NOT NULL,
    size_min          integer NOT NULL,
    size_p50          integer NOT NULL,
    size_p90          integer NOT NULL,
    size_p99          integer NOT NULL,
    size_max          integer NOT NULL,
    PRIMARY KEY (run_id, level)
);

-- The three large tables have no foreign key, whose check would double the time to write them.
CREATE TABLE @schema@.communities (
    run_id       bigint NOT NULL,
    level        integer NOT NULL,
    community    integer NOT NULL,
    parent       integer,
    size         integer NOT NULL,
    inner_weight double precision NOT NULL,
    outer_weight double precision NOT NULL,
    conductance  double precision NOT NULL,
    modularity   double precision NOT NULL,
    top_members  text[] NOT NULL,
    PRIMARY KEY (run_id, level, community)
);

CREATE TABLE @schema@.community_edges (
    run_id bigint NOT NULL,
    source integer NOT NULL,
    target integer NOT NULL,
    weight double precision NOT NULL,
    PRIMARY KEY (run_id, source, target)
);

CREATE TABLE @schema@.community_events (
    run_id          bigint NOT NULL,
    level           integer NOT NULL,
    community       integer NOT NULL,
    event           text NOT NULL,
    other_community integer,
    size            integer NOT NULL,
    PRIMARY KEY (run_id, level, community)
);

CREATE VIEW @schema@.current_levels AS
SELECT r.job, l.* FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) WHERE r.is_current;

CREATE VIEW @schema@.current_communities AS
SELECT r.job, c.*, l.is_best
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) JOIN @schema@.communities c USING (run_id, level)
WHERE r.is_current;

CREATE VIEW @schema@.current_community_edges AS
SELECT r.job, e.* FROM @schema@.runs r JOIN @schema@.community_edges e USING (run_id) WHERE r.is_current;

COMMENT ON TABLE @schema@.runs IS 'Every run of every job, failed ones too.';
COMMENT ON TABLE @schema@.levels IS 'The measures of each level of each published run.';
COMMENT ON TABLE @schema@.communities IS 'The communities at each level of the last keep_runs runs of each job.';
COMMENT ON TABLE @schema@.community_edges IS 'The links between communities at the best level, for the last keep_runs runs of each job.';
COMMENT ON TABLE @schema@.community_events IS 'The community ids that appeared or went, for the last keep_runs runs of each job.';
COMMENT ON VIEW @schema@.current_levels IS 'The levels of the last published run of each job.';
COMMENT ON VIEW @schema@.current_communities IS 'The communities of the last published run of each job.';
COMMENT ON VIEW @schema@.current_community_edges IS 'The links between communities in the last published run of each job.';

-- A column means the same wherever it stands, unless a relation is named for it.
DO $comments$
DECLARE
    c record;
BEGIN
    FOR c IN
        SELECT DISTINCT ON (t.oid, a.attname) t.oid::regclass AS relation, a.attname, meaning.text
        FROM pg_class t
        JOIN pg_attribute a ON a.attrelid = t.oid
        JOIN (VALUES
            ('', 'run_id', 'The run, as in runs.'),
            ('', 'job', 'The name of the job.'),
            ('', 'status', 'running, published or failed. A run that died is marked failed by the next one.'),
            ('', 'started_at', 'When the run began.'),
            ('', 'published_at', 'When its result became visible; null unless it was published.'),
            ('', 'nodes', 'The nodes in the graph.'),
            ('', 'edges', 'The distinct unordered pairs in the graph.'),
            ('', 'modularity', 'The modularity Q of the level; null if the graph has no edge.'),
            ('runs', 'modularity', 'The modularity Q of the best level; null if the graph has no edge.'),
            ('communities', 'modularity', 'This community''s share of the modularity of its level.'),
            ('', 'best_level', 'The level with the highest modularity.'),
            ('', 'changed_nodes', 'The nodes that this run added, relabelled at any level, or removed.'),
            ('', 'settings', 'The settings of the run, without passwords and queries.'),
            ('', 'error', 'Why the run failed.'),
            ('', 'is_current', 'Whether this is the last published run of its job.'),
            ('', 'state', 'What the next run needs in order to keep the ids. Do not edit it.'),
            ('', 'level', 'The level: 1 is the finest, and each merges whole communities of the one before.'),
            ('', 'is_best', 'Whether this level has the highest modularity of its run.'),
            ('', 'communities', 'The number of communities that have a label.'),
            ('', 'coverage', 'The share of the weight that lies inside communities.'),
            ('', 'below_limit', 'The communities with fewer than sqrt(L/2) inner edges, where the graph has L.'),
            ('', 'near_limit', 'The communities with between sqrt(L/2) and sqrt(2L) inner edges.'),
            ('', 'weak', 'The communities with more degree inside than outside (Radicchi''s weak definition).'),
            ('', 'partition_density', 'How close the communities are to cliques (1) rather than trees (0), averaged over the nodes.'),
            ('', 'unlabelled_nodes', 'The nodes whose community is below min_size.'),
            ('', 'size_min', 'The nodes in the smallest community.'),
            ('', 'size_p50', 'The nodes in the median community.'),
            ('', 'size_p90', 'The 90th percentile of the community sizes.'),
            ('', 'size_p99', 'The 99th percentile of the community sizes.'),
            ('', 'size_max', 'The nodes in the largest community.'),
            ('', 'community', 'The id of the community, unique within its level.'),
            ('community_events', 'community', 'The id that appeared (birth, split) or went (end, merge).'),
            ('', 'parent', 'Its community at the next level; null at the last level.'),
            ('', 'size', 'The nodes in the community.'),
            ('community_events', 'size', 'The nodes that the community has now, or had when it was last seen.'),
            ('', 'inner_weight', 'The weight of the edges inside the community.'),
            ('', 'outer_weight', 'The weight of the edges that leave it.'),
            ('', 'conductance', 'The outer weight over the smaller of the degrees inside and outside: 0 is isolated, 1 is no community.'),
            ('', 'top_members', 'The ids of up to five members with the most weight inside, best first.'),
            ('', 'source', 'The community with the smaller id, at the best level.'),
            ('', 'target', 'The community with the larger id, at the best level.'),
            ('', 'weight', 'The weight of the edges between the two communities.'),
            ('', 'event', 'birth, split, end or merge.'),
            ('', 'other_community', 'The community that it split from or merged into.')
        ) AS meaning (relation, name, text) ON meaning.name = a.attname AND meaning.relation IN ('', replace(t.relname, 'current_', ''))
        WHERE t.xmin = pg_current_xact_id()::xid AND t.relkind IN ('r', 'v')
        ORDER BY t.oid, a.attname, meaning.relation DESC
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', c.relation, c.attname, c.text);
    END LOOP;
END
$comments$;
