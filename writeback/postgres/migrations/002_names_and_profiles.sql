-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again.
-- The view comes first, as it does for its readers. No table is rewritten.
SET LOCAL lock_timeout = '250ms';
LOCK TABLE @schema@.current_communities;

ALTER TABLE @schema@.runs
    ADD kept              double precision,
    ADD chance_modularity double precision,
    ADD kinds             text[];

ALTER TABLE @schema@.communities
    ADD name                text,
    ADD top_names           text[],
    ADD size_by_kind        jsonb,
    ADD top_members_by_kind jsonb,
    ADD top_names_by_kind   jsonb;

-- Replacing a view resets its options, such as security_invoker, so they are put back below.
SELECT set_config('maba.view_options', coalesce(array_to_string(reloptions, ', '), ''), true)
FROM pg_class WHERE reltype = pg_typeof(NULL::@schema@.current_communities);

CREATE OR REPLACE VIEW @schema@.current_communities AS
SELECT r.job, c.run_id, c.level, c.community, c.parent, c.size, c.inner_weight, c.outer_weight, c.conductance, c.modularity,
    c.top_members, l.is_best, c.name, c.top_names, c.size_by_kind, c.top_members_by_kind, c.top_names_by_kind
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) JOIN @schema@.communities c USING (run_id, level)
WHERE r.is_current;

-- The key has the rank, since a value can be too long for an index.
CREATE TABLE @schema@.community_profiles (
    run_id    bigint NOT NULL,
    level     integer NOT NULL,
    community integer NOT NULL,
    attribute text NOT NULL,
    value     text NOT NULL,
    nodes     integer NOT NULL,
    share     double precision NOT NULL,
    lift      double precision NOT NULL,
    rank      integer NOT NULL,
    PRIMARY KEY (run_id, level, community, rank)
);

CREATE VIEW @schema@.current_community_profiles AS
SELECT r.job, p.*, p.level = r.best_level AS is_best
FROM @schema@.runs r JOIN @schema@.community_profiles p USING (run_id) WHERE r.is_current;

COMMENT ON TABLE @schema@.community_profiles IS 'The values that set each community apart, for the last keep_runs runs of each job with --describe.';
COMMENT ON VIEW @schema@.current_community_profiles IS 'The profiles of the last published run of each job.';

DO $migration$
DECLARE
    home oid := (SELECT relnamespace FROM pg_class WHERE relname = 'community_profiles' AND xmin = pg_current_xact_id()::xid);
    c record;
BEGIN
    IF current_setting('maba.view_options') <> '' THEN
        EXECUTE format('ALTER VIEW %s.current_communities SET (%s)', home::regnamespace, current_setting('maba.view_options'));
    END IF;

    FOR c IN
        SELECT t.oid::regclass AS relation, a.attname, meaning.text
        FROM (VALUES
            ('runs', 'kept', 'The share of the nodes in both this run and the one before that have the same community; null if there are none.'),
            ('runs', 'chance_modularity', 'The modularity that the same search finds on a shuffle of the graph; null without --chance.'),
            ('runs', 'kinds', 'The kinds of node, each of which has its own tables; null for a job without kinds.'),
            ('runs', 'edges', 'The distinct pairs in the graph, ordered if it is directed.'),
            ('communities', 'top_members', 'The ids of up to five members with the most weight inside, best first. With kinds, join on top_members_by_kind.'),
            ('communities', 'name', 'A short name from its profile or its top members, which stays while it fits.'),
            ('communities', 'top_names', 'The names of top_members, in the same order; the id of a member that has no name.'),
            ('communities', 'size_by_kind', 'Its nodes of each kind, as {"customer": 12}; null for a job without kinds.'),
            ('communities', 'top_members_by_kind', 'The ids of its top members of each kind, as {"customer": ["7"]}; null for a job without kinds.'),
            ('communities', 'top_names_by_kind', 'The names of top_members_by_kind, in the same order.'),
            ('community_profiles', 'job', 'The name of the job.'),
            ('community_profiles', 'run_id', 'The run, as in runs.'),
            ('community_profiles', 'level', 'The level: 1 is the finest.'),
            ('community_profiles', 'is_best', 'Whether this is the best level of its run.'),
            ('community_profiles', 'community', 'The id of the community, unique within its level.'),
            ('community_profiles', 'attribute', 'The column or property that --describe named.'),
            ('community_profiles', 'value', 'One of its values, or a range of numbers.'),
            ('community_profiles', 'nodes', 'The members that have the value.'),
            ('community_profiles', 'share', 'Their share of the members.'),
            ('community_profiles', 'lift', 'That share over the share in the whole graph.'),
            ('community_profiles', 'rank', 'The place in the profile: 1 sets the community apart the most.')
        ) AS meaning (relation, name, text)
        JOIN pg_class t ON t.relnamespace = home AND t.relname IN (meaning.relation, 'current_' || meaning.relation)
        JOIN pg_attribute a ON a.attrelid = t.oid AND a.attname = meaning.name
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', c.relation, c.attname, c.text);
    END LOOP;

    -- The profiles get the grants and the owner of the communities, so that every role can go on as it did.
    FOR c IN
        SELECT format('GRANT %s ON %s TO %s', privilege_type, t.oid::regclass, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS statement, 1 AS turn
        FROM pg_class t JOIN pg_class model ON model.relnamespace = home AND model.relname = replace(t.relname, 'community_profiles', 'communities'),
            aclexplode(coalesce(model.relacl, acldefault('r', model.relowner)))
        WHERE t.relnamespace = home AND t.relname IN ('community_profiles', 'current_community_profiles')
        UNION ALL
        SELECT format('ALTER TABLE %s OWNER TO %s', t.oid::regclass, model.relowner::regrole), 2
        FROM pg_class t JOIN pg_class model ON model.relnamespace = home AND model.relname = 'communities'
        WHERE t.relnamespace = home AND t.relname IN ('community_profiles', 'current_community_profiles')
            AND t.relowner <> model.relowner AND has_schema_privilege(model.relowner, home, 'CREATE')
        ORDER BY turn
    LOOP
        EXECUTE c.statement;
    END LOOP;
END
$migration$;
