-- A dashboard cannot name a job's own tables, so these functions read them for it, with the caller's rights.
CREATE OR REPLACE FUNCTION @schema@.move_tables(job text) RETURNS TABLE (kind text, relation regclass)
LANGUAGE sql STABLE AS $maba_function$
    SELECT DISTINCT k.kind, c.oid::regclass
    FROM (SELECT DISTINCT kinds, tableoid AS runs FROM @schema@.runs r WHERE r.job = move_tables.job AND r.status = 'published') AS r
    CROSS JOIN unnest(coalesce(r.kinds, '{NULL}')) AS k (kind)
    JOIN pg_catalog.pg_class c ON c.relname = concat_ws('_', move_tables.job, k.kind, 'moves')
        AND c.relnamespace = (SELECT relnamespace FROM pg_catalog.pg_class WHERE oid = r.runs)
    WHERE EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = c.oid AND conname = 'created_by_maba')
$maba_function$;

-- A table of moves gets the row security of its nodes from the next run. Until then the query looks at the nodes itself.
CREATE FUNCTION @schema@.moves_query(job text) RETURNS text
LANGUAGE plpgsql STABLE AS $maba_function$
BEGIN
    RETURN coalesce((
        SELECT string_agg(format('SELECT run_id, %L::text AS kind, node_id::text, old_community, new_community FROM %s WHERE %s', m.kind, m.relation, CASE
            WHEN n.oid IS NULL OR c.relrowsecurity OR NOT row_security_active(n.oid) THEN 'true'
            WHEN NOT has_table_privilege(n.oid, 'SELECT') THEN 'false'
            ELSE format('(%1$s) IN (SELECT %1$s FROM %2$s)', key.columns, n.oid::regclass) END), ' UNION ALL ')
        FROM @schema@.move_tables(job) m JOIN pg_catalog.pg_class c ON c.oid = m.relation
        LEFT JOIN pg_catalog.pg_class n ON n.relnamespace = c.relnamespace AND n.relname = (left(c.relname, -5) || 'nodes')::name,
        LATERAL (SELECT string_agg(attname, ', ') FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attname IN ('node_id', 'group_id')) AS key (columns)
        WHERE has_table_privilege(m.relation, 'SELECT')),
        'SELECT 0::bigint AS run_id, NULL::text AS kind, NULL::text AS node_id, 0 AS old_community, 0 AS new_community WHERE false');
END
$maba_function$;
COMMENT ON FUNCTION @schema@.moves_query(text) IS 'maba''s own: the query for the moves of a job that the caller may read.';

CREATE OR REPLACE FUNCTION @schema@.moves(job text)
RETURNS TABLE (run_id bigint, kind text, node_id text, old_community integer, new_community integer)
LANGUAGE plpgsql STABLE AS $maba_function$
BEGIN
    RETURN QUERY EXECUTE format('SELECT * FROM (%s) AS m WHERE run_id = ANY ($1) AND old_community IS DISTINCT FROM new_community', @schema@.moves_query(job)) USING array(
        SELECT r.run_id FROM @schema@.runs r
        JOIN @schema@.runs c ON c.job = r.job AND c.is_current AND coalesce(c.group_id, '') = coalesce(r.group_id, '')
        WHERE r.job = moves.job AND r.run_id + (r.updates > 0)::integer > c.ids_since);
END
$maba_function$;

CREATE FUNCTION @schema@.movers(job text, run_ids bigint[], community integer DEFAULT NULL, max_rows bigint DEFAULT NULL)
RETURNS TABLE (run_id bigint, kind text, node_id text, old_community integer, new_community integer)
LANGUAGE plpgsql STABLE ROWS 100 AS $maba_function$
DECLARE
    query text := format('SELECT * FROM (%s) AS m WHERE run_id = $1 AND old_community <> new_community
        AND ($2 IS NULL OR $2 IN (old_community, new_community)) LIMIT $3', @schema@.moves_query(job));
    run bigint;
    returned bigint;
BEGIN
    FOR run IN SELECT DISTINCT unnest(run_ids) ORDER BY 1 DESC LOOP
        RETURN QUERY EXECUTE query USING run, community, max_rows;
        GET DIAGNOSTICS returned = ROW_COUNT;
        max_rows := max_rows - returned;
        EXIT WHEN max_rows = 0;
    END LOOP;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.movers(text, bigint[], integer, bigint) IS 'The nodes that went from one community to another in those runs, the latest run first. With a community, only those that entered or left it.';

CREATE FUNCTION @schema@.flows(job text, run_ids bigint[], community integer DEFAULT NULL)
RETURNS TABLE (old_community integer, new_community integer, nodes bigint)
LANGUAGE plpgsql STABLE ROWS 100 AS $maba_function$
BEGIN
    RETURN QUERY EXECUTE format('SELECT old_community, new_community, count(*) FROM (%s) AS m WHERE run_id = ANY ($1) AND old_community <> new_community
        AND ($2 IS NULL OR $2 IN (old_community, new_community)) GROUP BY 1, 2', @schema@.moves_query(job)) USING run_ids, community;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.flows(text, bigint[], integer) IS 'The rows of movers, counted for each pair of communities.';

CREATE FUNCTION @schema@.members(job text, community integer, group_id text DEFAULT NULL, max_rows bigint DEFAULT NULL)
RETURNS TABLE (kind text, node_id text)
LANGUAGE plpgsql STABLE ROWS 100 AS $maba_function$
DECLARE
    nodes regclass;
BEGIN
    FOR kind, nodes IN
        SELECT k.kind, c.oid FROM @schema@.runs r
        CROSS JOIN unnest(coalesce(r.kinds, '{NULL}')) AS k (kind)
        JOIN pg_catalog.pg_class c ON c.relname = concat_ws('_', r.job, k.kind, 'nodes')::name
            AND c.relnamespace = (SELECT relnamespace FROM pg_catalog.pg_class WHERE oid = r.tableoid)
        WHERE r.job = members.job AND r.is_current AND r.best_level IS NOT NULL AND r.group_id IS NOT DISTINCT FROM members.group_id
            AND has_table_privilege(c.oid, 'SELECT')
    LOOP
        RETURN QUERY EXECUTE format('SELECT $1, node_id::text FROM %s WHERE community = $2 %s LIMIT $3', nodes, 'AND group_id = ' || quote_literal(group_id))
            USING kind, community, max_rows;
    END LOOP;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.members(text, integer, text, bigint) IS 'The members of a community at the best level, with their ids as text: at most max_rows of each kind.';

-- The functions get the owner of the tables, whoever makes the upgrade.
DO $maba_function$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format('ALTER FUNCTION %s OWNER TO %s', p.oid::regprocedure, t.relowner::regrole)
        FROM pg_class t JOIN pg_proc p ON p.pronamespace = t.relnamespace AND p.xmin = pg_current_xact_id()::xid
        WHERE t.reltype = pg_typeof(NULL::@schema@.runs) AND p.proowner <> t.relowner AND has_schema_privilege(t.relowner, t.relnamespace, 'CREATE')
    LOOP
        EXECUTE statement;
    END LOOP;
END
$maba_function$;
