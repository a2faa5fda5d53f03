-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again. No table is rewritten.
SET LOCAL lock_timeout = '250ms';

CREATE INDEX ON @schema@.runs (job, run_id) WHERE group_id IS NULL;
CREATE INDEX ON @schema@.runs (job, run_id) WHERE error IS NOT NULL OR warnings <> '{}';

ALTER TABLE @schema@.runs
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
COMMENT ON TABLE @schema@.withdrawn_labels IS 'The labels of the groups that have left the source, which get them back if they return within keep_runs runs. Only those who write the nodes can read them.';
COMMENT ON COLUMN @schema@.withdrawn_labels.run_id IS 'The last run of the group, as in runs.';
COMMENT ON COLUMN @schema@.withdrawn_labels.kind IS 'The kind of the node; empty in a job without kinds.';
COMMENT ON COLUMN @schema@.withdrawn_labels.node_id IS 'The id of the node, as text.';
COMMENT ON COLUMN @schema@.withdrawn_labels.community IS 'Its community at the best level.';
COMMENT ON COLUMN @schema@.withdrawn_labels.levels IS 'Its community at each level, finest first.';
COMMENT ON COLUMN @schema@.withdrawn_labels.taken_from IS 'The table of nodes that had the row.';
COMMENT ON COLUMN @schema@.withdrawn_labels.taken_by IS 'The role that withdrew it.';
COMMENT ON COLUMN @schema@.withdrawn_labels.group_id IS 'The value of --by, as text.';

-- The new table gets the owner of the communities, and the grants of those who write them.
DO $maba_function$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT step.statement FROM pg_class t, pg_class model, LATERAL (
            SELECT format('GRANT SELECT, INSERT, DELETE ON %s TO %s', t.oid::regclass, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END), 1
            FROM aclexplode(coalesce(model.relacl, acldefault('r', model.relowner))) WHERE privilege_type = 'INSERT'
            UNION ALL
            SELECT format('ALTER TABLE %s OWNER TO %s', t.oid::regclass, model.relowner::regrole), 2
            WHERE t.relowner <> model.relowner AND has_schema_privilege(model.relowner, model.relnamespace, 'CREATE')
        ) AS step (statement, turn)
        WHERE t.reltype = pg_typeof(NULL::@schema@.withdrawn_labels) AND model.reltype = pg_typeof(NULL::@schema@.communities)
        ORDER BY turn
    LOOP
        EXECUTE statement;
    END LOOP;
END
$maba_function$;
