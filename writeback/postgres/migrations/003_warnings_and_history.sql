-- What earlier deletes from runs left behind. This comes before any lock that readers would wait for.
DELETE FROM @schema@.communities c WHERE NOT EXISTS (SELECT FROM @schema@.runs r WHERE r.run_id = c.run_id);
DELETE FROM @schema@.community_edges c WHERE NOT EXISTS (SELECT FROM @schema@.runs r WHERE r.run_id = c.run_id);
DELETE FROM @schema@.community_events c WHERE NOT EXISTS (SELECT FROM @schema@.runs r WHERE r.run_id = c.run_id);
DELETE FROM @schema@.community_profiles c WHERE NOT EXISTS (SELECT FROM @schema@.runs r WHERE r.run_id = c.run_id);

-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again.
SET LOCAL lock_timeout = '250ms';

ALTER TABLE @schema@.runs
    ADD warnings  text[] NOT NULL DEFAULT '{}',
    ADD ids_since bigint;
COMMENT ON COLUMN @schema@.runs.warnings IS 'What the run warned of.';
COMMENT ON COLUMN @schema@.runs.ids_since IS 'The run in which its community ids started. Ids of runs that differ in this are unrelated. Null unless it was published.';

-- The ids started in a first run, with --fresh, with other kinds, or where the state names another objective.
UPDATE @schema@.runs SET ids_since = started.since
FROM (
    SELECT run_id, max(run_id) FILTER (WHERE starts) OVER (PARTITION BY job ORDER BY run_id) AS since
    FROM (
        SELECT run_id, job, lag(run_id) OVER by_job IS NULL OR settings @> '{"detect": {"fresh": true}}'
            OR kinds IS DISTINCT FROM lag(kinds) OVER by_job
            OR substring(state FROM '^2:\w+') <> substring(lag(state) OVER by_job FROM '^2:\w+') AS starts
        FROM @schema@.runs WHERE status = 'published' WINDOW by_job AS (PARTITION BY job ORDER BY run_id)
    ) AS published
) AS started
WHERE started.run_id = runs.run_id;

CREATE FUNCTION @schema@.move_tables(job text) RETURNS TABLE (kind text, relation regclass)
LANGUAGE sql STABLE AS $maba_function$
    SELECT DISTINCT k.kind, c.oid::regclass
    FROM @schema@.runs r
    CROSS JOIN unnest(coalesce(r.kinds, '{NULL}')) AS k (kind)
    JOIN pg_catalog.pg_class c ON c.relname = concat_ws('_', r.job, k.kind, 'moves')
        AND c.relnamespace = (SELECT relnamespace FROM pg_catalog.pg_class WHERE oid = r.tableoid)
    WHERE r.job = move_tables.job AND r.status = 'published'
        AND EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = c.oid AND conname = 'created_by_maba')
$maba_function$;
COMMENT ON FUNCTION @schema@.move_tables(text) IS 'The tables that hold the moves of a job, one for each kind of node.';

CREATE FUNCTION @schema@.moves(job text)
RETURNS TABLE (run_id bigint, kind text, node_id text, old_community integer, new_community integer)
LANGUAGE plpgsql STABLE AS $maba_function$
DECLARE
    t record;
BEGIN
    FOR t IN SELECT * FROM @schema@.move_tables(job) m WHERE has_table_privilege(m.relation, 'SELECT') LOOP
        RETURN QUERY EXECUTE format('SELECT run_id, $1, node_id::text, old_community, new_community FROM %s WHERE run_id > $2', t.relation)
            USING t.kind, (SELECT r.ids_since FROM @schema@.runs r WHERE r.job = moves.job AND r.is_current);
    END LOOP;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.moves(text) IS 'The moves of a job since its ids started, for all kinds of node that the caller may read.';

-- This stands in for foreign keys with ON DELETE CASCADE, and so runs with its owner's rights as they would.
CREATE FUNCTION @schema@.forget_runs() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $maba_function$
DECLARE
    gone bigint[];
    history regclass;
BEGIN
    IF TG_OP = 'DELETE' THEN
        gone := array(SELECT run_id FROM deleted);
    ELSE
        gone := array(SELECT run_id FROM @schema@.runs);
    END IF;
    FOR history IN
        SELECT c.oid FROM pg_class c
        WHERE c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = TG_RELID) AND c.relkind = 'r' AND cardinality(gone) > 0
            AND (c.relname IN ('communities', 'community_edges', 'community_events', 'community_profiles')
                OR c.relname LIKE '%\_moves' AND EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conname = 'created_by_maba'))
            AND pg_has_role(c.relowner, 'USAGE')
    LOOP
        EXECUTE format('DELETE FROM %s WHERE run_id = ANY ($1)', history) USING gone;
    END LOOP;
    RETURN NULL;
END
$maba_function$;
REVOKE ALL ON FUNCTION @schema@.forget_runs() FROM PUBLIC;
COMMENT ON FUNCTION @schema@.forget_runs() IS 'Deletes the communities and the moves of the runs that are deleted.';
CREATE TRIGGER forget_deleted AFTER DELETE ON @schema@.runs REFERENCING OLD TABLE AS deleted
    FOR EACH STATEMENT EXECUTE FUNCTION @schema@.forget_runs();
CREATE TRIGGER forget_truncated BEFORE TRUNCATE ON @schema@.runs
    FOR EACH STATEMENT EXECUTE FUNCTION @schema@.forget_runs();

-- The functions get the owner of the tables, whoever makes the upgrade.
DO $maba_function$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format('ALTER FUNCTION %s OWNER TO %s', p.oid::regprocedure, t.relowner::regrole)
        FROM pg_class t JOIN pg_proc p ON p.pronamespace = t.relnamespace AND p.proname IN ('move_tables', 'moves', 'forget_runs')
        WHERE t.reltype = pg_typeof(NULL::@schema@.runs) AND p.xmin = pg_current_xact_id()::xid
            AND p.proowner <> t.relowner AND has_schema_privilege(t.relowner, t.relnamespace, 'CREATE')
    LOOP
        EXECUTE statement;
    END LOOP;
END
$maba_function$;
