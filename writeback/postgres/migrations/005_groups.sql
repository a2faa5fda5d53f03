-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again.
-- The views come first, as they do for their readers. No table is rewritten.
SET LOCAL lock_timeout = '250ms';
LOCK TABLE @schema@.current_communities, @schema@.current_levels, @schema@.current_community_edges, @schema@.current_community_profiles;

ALTER TABLE @schema@.runs ADD group_id text, ADD groups integer, ADD changed_groups integer, ADD failed_groups integer;
ALTER TABLE @schema@.levels ADD group_id text;
ALTER TABLE @schema@.communities ADD group_id text;
ALTER TABLE @schema@.community_edges ADD group_id text;
ALTER TABLE @schema@.community_events ADD group_id text;
ALTER TABLE @schema@.community_profiles ADD group_id text;
COMMENT ON COLUMN @schema@.runs.groups IS 'In the own row of a job with --by: the groups that the run checked.';
COMMENT ON COLUMN @schema@.runs.changed_groups IS 'Those of them that got a new run.';
COMMENT ON COLUMN @schema@.runs.failed_groups IS 'Those of them that failed.';
COMMENT ON COLUMN @schema@.runs.is_current IS 'Whether this is the last published run of its job, or of its group.';

CREATE UNIQUE INDEX ON @schema@.runs (job) WHERE is_current AND group_id IS NULL;
CREATE UNIQUE INDEX ON @schema@.runs (job, group_id) WHERE is_current;
CREATE INDEX ON @schema@.runs (job, group_id, run_id) WHERE group_id IS NOT NULL;

-- Replacing a view resets its options, such as security_invoker, so they are put back below.
SELECT set_config('maba.view_options', coalesce(string_agg(format('ALTER VIEW %s SET (%s);', v.oid::regclass, array_to_string(v.reloptions, ', ')), ''), ''), true)
FROM pg_class v JOIN pg_class t ON t.relnamespace = v.relnamespace AND t.reltype = pg_typeof(NULL::@schema@.runs)
WHERE v.relname IN ('current_communities', 'current_levels', 'current_community_edges', 'current_community_profiles') AND v.reloptions IS NOT NULL;

CREATE OR REPLACE VIEW @schema@.current_levels AS
SELECT r.job, l.run_id, l.level, l.is_best, l.communities, l.modularity, l.coverage, l.below_limit, l.near_limit, l.weak, l.partition_density,
    l.unlabelled_nodes, l.size_min, l.size_p50, l.size_p90, l.size_p99, l.size_max, r.group_id
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) WHERE r.is_current;

CREATE OR REPLACE VIEW @schema@.current_communities AS
SELECT r.job, c.run_id, c.level, c.community, c.parent, c.size, c.inner_weight, c.outer_weight, c.conductance, c.modularity,
    c.top_members, l.is_best, c.name, c.top_names, c.size_by_kind, c.top_members_by_kind, c.top_names_by_kind, c.turnover, c.changed_run, r.group_id
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) JOIN @schema@.communities c USING (run_id, level)
WHERE r.is_current;

CREATE OR REPLACE VIEW @schema@.current_community_edges AS
SELECT r.job, e.run_id, e.source, e.target, e.weight, r.group_id
FROM @schema@.runs r JOIN @schema@.community_edges e USING (run_id) WHERE r.is_current;

CREATE OR REPLACE VIEW @schema@.current_community_profiles AS
SELECT r.job, p.run_id, p.level, p.community, p.attribute, p.value, p.nodes, p.share, p.lift, p.rank, p.level = r.best_level AS is_best, r.group_id
FROM @schema@.runs r JOIN @schema@.community_profiles p USING (run_id) WHERE r.is_current;

DO $maba_function$
DECLARE
    statement text;
BEGIN
    EXECUTE current_setting('maba.view_options') || 'SELECT';
    FOR statement IN
        SELECT format('COMMENT ON COLUMN %s.group_id IS %L', c.oid::regclass, 'The value of --by that this is about, as text; null without --by, and in the job''s own row in runs.')
        FROM pg_class c JOIN pg_class t ON t.relnamespace = c.relnamespace AND t.reltype = pg_typeof(NULL::@schema@.runs)
        WHERE c.relname ~ '^(runs|(current_)?(levels|communities|community_(edges|events|profiles)))$' AND c.relname <> 'current_community_events'
        UNION ALL -- the index that allowed one current run for each job
        SELECT format('DROP INDEX %s', indexrelid::regclass) FROM pg_index JOIN pg_class t ON t.oid = indrelid AND t.reltype = pg_typeof(NULL::@schema@.runs)
        WHERE indisunique AND indnatts = 1 AND pg_get_expr(indpred, indrelid) = 'is_current'
    LOOP
        EXECUTE statement;
    END LOOP;
END
$maba_function$;

-- Each group's ids have their own start. The run in which they started has only the moves of its batches.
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
    FOR t IN SELECT * FROM @schema@.move_tables(job) m WHERE has_table_privilege(m.relation, 'SELECT') LOOP
        RETURN QUERY EXECUTE format('SELECT run_id, $1, node_id::text, old_community, new_community FROM %s WHERE run_id = ANY ($2)', t.relation)
            USING t.kind, lasting;
    END LOOP;
END
$maba_function$;
