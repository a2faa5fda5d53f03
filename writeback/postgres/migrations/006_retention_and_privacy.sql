-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again.
-- The indexes come before any lock that readers wait for. No table is rewritten.
SET LOCAL lock_timeout = '250ms';

CREATE INDEX ON @schema@.runs (job, run_id) WHERE group_id IS NULL;
CREATE INDEX ON @schema@.runs (job, run_id) WHERE error IS NOT NULL OR warnings <> '{}';

LOCK TABLE @schema@.current_communities, @schema@.current_levels, @schema@.current_community_edges, @schema@.current_community_profiles;
ALTER TABLE @schema@.levels ADD private_to text;
ALTER TABLE @schema@.communities ADD private_to text;
ALTER TABLE @schema@.community_edges ADD private_to text;
ALTER TABLE @schema@.community_events ADD private_to text;
ALTER TABLE @schema@.runs
    ADD private_to   text,
    ADD detail_rows  bigint,
    ADD is_pruned    boolean NOT NULL DEFAULT false,
    ADD withdrawn_in bigint;
CREATE INDEX ON @schema@.runs (job, group_id) WHERE withdrawn_in IS NOT NULL;
COMMENT ON COLUMN @schema@.runs.error IS 'Why the run failed. It is dropped after keep_runs runs of the job.';
COMMENT ON COLUMN @schema@.runs.warnings IS 'What the run warned of. They are dropped after keep_runs runs of the job.';
COMMENT ON COLUMN @schema@.runs.detail_rows IS 'The rows that it wrote to community_edges and community_profiles, by which a later run sees that some are lost.';
COMMENT ON COLUMN @schema@.runs.is_pruned IS 'Whether its communities and moves were dropped, since keep_runs later runs were published.';
COMMENT ON COLUMN @schema@.runs.withdrawn_in IS 'In the last run of a group that has left the source: the job''s own run that withdrew its labels.';

CREATE TABLE @schema@.withdrawn_labels (
    run_id     bigint NOT NULL REFERENCES @schema@.runs ON DELETE CASCADE,
    kind       text NOT NULL,
    node_id    text NOT NULL,
    community  integer,
    levels     integer[] NOT NULL,
    taken_from regclass NOT NULL,
    taken_by   name NOT NULL DEFAULT current_user,
    group_id   text NOT NULL
);
CREATE INDEX ON @schema@.withdrawn_labels (run_id);
ALTER TABLE @schema@.withdrawn_labels ENABLE ROW LEVEL SECURITY;
CREATE POLICY maba_writers ON @schema@.withdrawn_labels USING (taken_by = current_user
    OR has_table_privilege(taken_from, 'SELECT') AND has_table_privilege(taken_from, 'INSERT') AND NOT row_security_active(taken_from));
COMMENT ON TABLE @schema@.withdrawn_labels IS 'The labels of the groups that have left the source, which get them back if they return within keep_runs runs, and those from before a period with no edges. Only those who write the nodes can read them.';
COMMENT ON COLUMN @schema@.withdrawn_labels.run_id IS 'The last run of the group, as in runs.';
COMMENT ON COLUMN @schema@.withdrawn_labels.kind IS 'The kind of the node; empty in a job without kinds.';
COMMENT ON COLUMN @schema@.withdrawn_labels.node_id IS 'The id of the node, as text.';
COMMENT ON COLUMN @schema@.withdrawn_labels.community IS 'Its community at the best level.';
COMMENT ON COLUMN @schema@.withdrawn_labels.levels IS 'Its community at each level, finest first.';
COMMENT ON COLUMN @schema@.withdrawn_labels.taken_from IS 'The table of nodes that had the row.';
COMMENT ON COLUMN @schema@.withdrawn_labels.taken_by IS 'The role that withdrew it.';
COMMENT ON COLUMN @schema@.withdrawn_labels.group_id IS 'The value of --by, as text; empty in a job without groups.';

-- The new table gets the owner of the communities, and the grants of those who write them.
DO $maba_function$
DECLARE
    statement text;
    place integer;
BEGIN
    FOR statement, place IN
        SELECT step.* FROM pg_class t, pg_class model, LATERAL (
            SELECT format('GRANT SELECT, INSERT, DELETE ON %s TO %s', t.oid::regclass, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END), 1
            FROM aclexplode(coalesce(model.relacl, acldefault('r', model.relowner))) WHERE privilege_type = 'INSERT'
            UNION ALL
            SELECT format('ALTER TABLE %s OWNER TO %s', t.oid::regclass, model.relowner::regrole), 2
            WHERE t.relowner <> model.relowner AND has_schema_privilege(model.relowner, model.relnamespace, 'CREATE')
        ) AS step (command, turn)
        WHERE t.reltype = pg_typeof(NULL::@schema@.withdrawn_labels) AND model.reltype = pg_typeof(NULL::@schema@.communities)
        UNION ALL
        SELECT format('COMMENT ON COLUMN %s.private_to IS %L', c.oid::regclass,
            'If the job''s source has row policies: the only role that sees the row until a policy opens it. Otherwise null.'), 3
        FROM pg_class c JOIN pg_class t ON t.relnamespace = c.relnamespace AND t.reltype = pg_typeof(NULL::@schema@.runs)
        WHERE c.relname IN ('runs', 'levels', 'communities', 'community_edges', 'community_events')
        ORDER BY turn
    LOOP
        EXECUTE statement;
    END LOOP;
END
$maba_function$;

-- A table of moves gets the row security of its nodes from the next run. Until then the function looks at the nodes itself.
CREATE OR REPLACE FUNCTION @schema@.moves(job text)
RETURNS TABLE (run_id bigint, kind text, node_id text, old_community integer, new_community integer)
LANGUAGE plpgsql STABLE AS $maba_function$
DECLARE
    t record;
    lasting bigint[] := array(
        SELECT r.run_id FROM @schema@.runs r
        JOIN @schema@.runs c ON c.job = r.job AND c.is_current AND coalesce(c.group_id, '') = coalesce(r.group_id, '')
        WHERE r.job = moves.job AND r.run_id + (r.updates > 0)::integer > c.ids_since);
BEGIN
    FOR t IN
        SELECT m.kind, m.relation, CASE
            WHEN n.oid IS NULL OR c.relrowsecurity OR NOT row_security_active(n.oid) THEN 'true'
            WHEN NOT has_table_privilege(n.oid, 'SELECT') THEN 'false'
            ELSE format('(%1$s) IN (SELECT %1$s FROM %2$s)', key.columns, n.oid::regclass) END AS is_shown
        FROM @schema@.move_tables(job) m JOIN pg_catalog.pg_class c ON c.oid = m.relation
        LEFT JOIN pg_catalog.pg_class n ON n.relnamespace = c.relnamespace AND n.relname = left(c.relname, -5) || 'nodes',
        LATERAL (SELECT string_agg(attname, ', ') FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attname IN ('node_id', 'group_id')) AS key (columns)
        WHERE has_table_privilege(m.relation, 'SELECT')
    LOOP
        RETURN QUERY EXECUTE format('SELECT run_id, $1, node_id::text, old_community, new_community FROM %s WHERE run_id = ANY ($2) AND %s', t.relation, t.is_shown)
            USING t.kind, lasting;
    END LOOP;
END
$maba_function$;
