-- What each panel of the dashboards must show after the seven nights of data.sql, as a view with the panel's title.
-- Sizes and changes are counted from the nodes and their moves. Call expected.choose with a row of expected.cases first.
SELECT maba.rename('tail', 1, '<i>Given</i> "name" & 100%'), maba.rename('tenants', 0, 'Regulars', 'quiet');

-- The runs of one job become periods of long ago, all published just now.
UPDATE maba.runs SET as_of = published_at - interval '100000 hours', published_at = now(), updated_at = now()
WHERE job = 'tail' AND status = 'published' AND as_of IS NULL;

CREATE SCHEMA expected;
SET search_path = expected;

-- The values of the filters. They are empty for a job without groups, and for all communities. A browser takes long for each case, so it gets few.
CREATE TABLE filters (job text, group_id text, community text);
CREATE VIEW cases (job, group_id, community, in_browser) AS
VALUES ('tail', '', '', true), ('tail', '', '0', false), ('tail', '', '1', true), ('tenants', 'big', '', false), ('tenants', 'big', '900', false),
    ('tenants', 'O''Neil "&" $__sons', '1', true), ('tenants', 'quiet', '', false), ('tenants', 'broken', '', false);
CREATE FUNCTION job() RETURNS text LANGUAGE sql STABLE RETURN (SELECT job FROM filters);
CREATE FUNCTION tenant() RETURNS text LANGUAGE sql STABLE RETURN (SELECT group_id FROM filters);
CREATE FUNCTION chosen() RETURNS integer LANGUAGE sql STABLE RETURN (SELECT nullif(community, '')::integer FROM filters);
CREATE FUNCTION more(n numeric) RETURNS text LANGUAGE sql RETURN 'and ' || to_char(n, 'FM9,999') || ' more';

CREATE VIEW runs AS SELECT *, coalesce(as_of, published_at) AS run_time FROM maba.runs
WHERE job = job() AND concat(group_id) = tenant();
CREATE VIEW run AS SELECT * FROM runs WHERE is_current;
CREATE VIEW week AS SELECT * FROM runs WHERE coalesce(as_of + interval '100000 hours', published_at) > now() - interval '7 days';

CREATE MATERIALIZED VIEW nodes AS
SELECT node, community, levels FROM (
    SELECT 'tail' AS job, '' AS group_id, 'person ' || node_id AS node, community, levels FROM maba.tail_person_nodes
    UNION ALL SELECT 'tail', '', 'page ' || node_id, community, levels FROM maba.tail_page_nodes
    UNION ALL SELECT 'tenants', group_id, node_id::text, community, levels FROM maba.tenants_nodes) AS n
WHERE job = job() AND group_id = tenant();

CREATE MATERIALIZED VIEW moves AS
SELECT m.*, run_time, is_current FROM week JOIN (
    SELECT run_id, 'person ' AS kind, node_id, old_community AS old, new_community AS new FROM maba.tail_person_moves
    UNION ALL SELECT run_id, 'page ', node_id, old_community, new_community FROM maba.tail_page_moves
    UNION ALL SELECT run_id, '', node_id, old_community, new_community FROM maba.tenants_moves) AS m USING (run_id);

CREATE MATERIALIZED VIEW history AS
SELECT c.*, run_time, is_current, format('#%s %s', community, name) AS label
FROM runs r JOIN maba.communities c ON c.run_id = r.run_id AND c.level = r.best_level;
CREATE MATERIALIZED VIEW labels AS SELECT DISTINCT ON (community) community, label FROM history ORDER BY community, run_id DESC;

CREATE MATERIALIZED VIEW communities AS
SELECT community, n.size, label, conductance, run_id, level, top_members, top_names, top_members_by_kind, top_names_by_kind,
    CASE WHEN length(name) > 40 THEN format('#%s %s…', community, left(name, 39)) ELSE label END AS short,
    rank() OVER (ORDER BY n.size DESC, community) AS place
FROM (SELECT community, count(*) AS size FROM nodes GROUP BY 1) AS n JOIN history USING (community) WHERE is_current;

CREATE PROCEDURE choose(job text, group_id text, community text) LANGUAGE sql SET search_path = expected AS $$
    DELETE FROM filters;
    INSERT INTO filters VALUES (job, group_id, community);
    REFRESH MATERIALIZED VIEW nodes;
    REFRESH MATERIALIZED VIEW moves;
    REFRESH MATERIALIZED VIEW history;
    REFRESH MATERIALIZED VIEW labels;
    REFRESH MATERIALIZED VIEW communities;
    ANALYZE nodes, moves, history, labels, communities;
$$;

CREATE VIEW one AS SELECT * FROM communities WHERE coalesce(community = chosen(), place = 1);
CREATE VIEW filtered AS SELECT * FROM communities WHERE coalesce(community = chosen(), true);

-- The health follows from the story in data.sql.
CREATE VIEW health AS
SELECT h.*, r.nodes, (SELECT count(*) FROM maba.communities c WHERE (c.run_id, c.level) = (r.run_id, r.best_level) HAVING count(*) > 0) AS communities,
    r.modularity, r.kept, r.warnings
FROM (VALUES ('tail', '', 'ok', 0, 1), ('tenants', 'broken', 'failed', 144, 3), ('tenants', 'big', 'ok', 0, 1),
    ('tenants', 'O''Neil "&" $__sons', 'ok', 0, 1), ('tenants', 'quiet', 'ok', 0, 1), ('tenants', 'gone', 'left the source', NULL, 1)
) AS h (job, group_id, status, age, failed)
LEFT JOIN maba.runs r ON r.job = h.job AND concat(r.group_id) = h.group_id AND r.is_current
WHERE h.job = job();

CREATE VIEW "Groups" AS
SELECT 'all 5 groups' AS name, '1 failed' AS status, 144 AS age, NULL AS failed, sum(nodes) AS nodes, sum(communities) AS communities,
    NULL AS modularity, NULL AS kept, '' AS message
FROM health HAVING count(*) > 1
UNION ALL (
    SELECT coalesce(nullif(group_id, ''), '(none)'), CASE WHEN status = 'ok' AND warnings <> '{}' THEN 'warnings' ELSE status END,
        age, failed, nodes, communities, modularity, kept,
        CASE status WHEN 'failed' THEN (SELECT error FROM maba.runs WHERE group_id = 'broken' ORDER BY run_id DESC LIMIT 1)
            ELSE concat(array_to_string(warnings, ' | ')) END
    FROM health ORDER BY health.status <> 'failed', nodes DESC NULLS LAST);
CREATE VIEW "Age" AS SELECT age FROM health WHERE group_id = tenant();
CREATE VIEW "Failed runs" AS SELECT failed FROM health WHERE group_id = tenant();
CREATE VIEW "Nodes" AS SELECT count(*) FROM nodes;
CREATE VIEW "Communities" AS SELECT count(*) FROM communities WHERE size > 3;
CREATE VIEW "Tiny communities" AS SELECT count(*) FROM communities WHERE size <= 3;
CREATE VIEW "Modularity" AS SELECT modularity FROM run;
CREATE VIEW "Kept" AS SELECT kept FROM run;

CREATE VIEW "Largest communities" AS
SELECT CASE WHEN min(place) > 25 THEN more(count(*)) ELSE min(label) END AS label, sum(size) AS size, sum(size) / (TABLE "Nodes") AS share,
    min(conductance) FILTER (WHERE place <= 25) AS conductance, concat(min(array_to_string(top_names[:3], ', ')) FILTER (WHERE place <= 25))
FROM communities GROUP BY least(place, 26) ORDER BY min(place);

CREATE FUNCTION growth(only_last boolean)
RETURNS TABLE (label text, size numeric, change numeric, joined numeric, gone numeric, came numeric, went numeric) LANGUAGE sql AS $$
    WITH ends AS (
        SELECT e.* FROM expected.moves, LATERAL (VALUES (new, 1, old IS NULL), (old, -1, new IS NULL)) AS e (community, step, outside)
        WHERE is_current OR NOT only_last
        -- In a first run every node has joined.
        UNION ALL SELECT community, 1, true FROM expected.nodes WHERE only_last AND (SELECT run_id = ids_since FROM expected.run)),
    counted AS (
        SELECT label, size, coalesce(sum(step), 0) AS change, count(*) FILTER (WHERE step > 0 AND outside) AS joined,
            count(*) FILTER (WHERE step < 0 AND outside) AS gone, count(*) FILTER (WHERE step > 0 AND NOT outside) AS came,
            count(*) FILTER (WHERE step < 0 AND NOT outside) AS went, rank() OVER (ORDER BY abs(coalesce(sum(step), 0)) DESC, place) AS n
        FROM expected.filtered LEFT JOIN ends USING (community) WHERE only_last OR EXISTS (TABLE expected.week) GROUP BY label, size, place)
    SELECT CASE WHEN min(n) > 10 THEN expected.more(count(*)) ELSE min(label) END, sum(size), sum(change), sum(joined), sum(gone), sum(came), sum(went)
    FROM counted GROUP BY least(n, 11) ORDER BY min(n) > 10, sum(change) DESC, min(n)
$$;
CREATE VIEW "Growth in the last run" AS SELECT * FROM growth(true);
CREATE VIEW "Growth in 7 days" AS SELECT * FROM growth(false);

CREATE VIEW ten AS SELECT * FROM filtered ORDER BY place LIMIT 10;
CREATE VIEW "Sizes over time" AS SELECT run_time, short, history.size FROM ten JOIN history USING (community);

CREATE VIEW links AS SELECT source, target, weight FROM maba.community_edges JOIN run USING (run_id);
CREATE VIEW neighbours AS
SELECT c.*, weight, rank() OVER (ORDER BY weight DESC, c.community) AS n
FROM one JOIN links ON one.community IN (source, target) JOIN communities c ON c.community = source + target - one.community;
CREATE VIEW "Community graph" AS
WITH drawn AS (
    SELECT community, short FROM filtered WHERE place <= 10 OR chosen() IS NOT NULL
    UNION SELECT community, short FROM neighbours WHERE n <= 9 AND chosen() IS NOT NULL)
SELECT a.short AS source, b.short AS target, weight FROM links JOIN drawn a ON a.community = source JOIN drawn b ON b.community = target
ORDER BY chosen() NOT IN (a.community, b.community), weight DESC, a.community, b.community LIMIT 25;

CREATE VIEW "How much is shown" AS
SELECT 'Sizes over time' AS panel, format('%s of %s communities, with %s%% of the nodes',
    count(*), (SELECT to_char(count(*), 'FM9,999') FROM communities), round(100 * sum(size) / (TABLE "Nodes"))) AS shown FROM ten
UNION ALL SELECT 'Community graph', format('%s of %s links between communities', count(*), (SELECT count(*) FROM links))
    || concat(', with ' || round((100 * sum(weight) / (SELECT sum(weight) FROM links))::numeric) || '% of their weight') FROM "Community graph"
UNION ALL SELECT 'Growth in 7 days', format('%s of %s runs of those days', count(*) FILTER (WHERE NOT is_pruned), count(*)) FROM week;

CREATE VIEW "Chosen community" AS
SELECT label, size, conductance, array_to_string(top_names[:3], ', '), concat((
    SELECT string_agg(kind || ' ' || n, ', ' ORDER BY kind)
    FROM (SELECT substring(node FROM '^(.*) ') AS kind, count(*) AS n FROM nodes WHERE community = one.community GROUP BY 1) AS kinds))
FROM one;

-- This and "Latest movers" list all that may be shown, of which the panel has 100.
CREATE VIEW "Members" AS
WITH top AS (
    SELECT id AS node, name, n FROM one, unnest(top_members, top_names) WITH ORDINALITY AS t (id, name, n) WHERE top_members_by_kind IS NULL
    UNION ALL SELECT key || ' ' || id, top_names_by_kind -> key ->> n::integer - 1, n
    FROM one, jsonb_each(top_members_by_kind), jsonb_array_elements_text(value) WITH ORDINALITY AS t (id, n))
(SELECT node, concat(nullif(name, substring(node FROM '\d+'))) FROM nodes JOIN one USING (community) LEFT JOIN top USING (node)
    ORDER BY n, substring(node FROM '^\D*'), substring(node FROM '\d+')::integer)
UNION ALL SELECT more(size - 100), '' FROM one WHERE size > 100;

CREATE VIEW "Parts" AS
WITH parts AS (
    SELECT one.run_id, one.level - 1 AS level, levels[one.level - 1] AS community, count(*) AS nodes,
        rank() OVER (ORDER BY count(*) DESC, levels[one.level - 1]) AS n
    FROM nodes JOIN one USING (community) GROUP BY 1, 2, 3)
SELECT CASE WHEN min(n) > 10 THEN more(count(*)) ELSE min(format('#%s %s', community, name)) END AS label, sum(nodes) AS size,
    sum(nodes) / (SELECT size FROM one) AS share
FROM parts JOIN maba.communities USING (run_id, level, community) GROUP BY least(n, 11) ORDER BY min(n);

CREATE VIEW "Neighbours" AS
SELECT CASE WHEN min(n) > 10 THEN more(count(*)) ELSE min(label) END AS label, sum(weight) AS weight,
    sum(weight) / (SELECT sum(weight) FROM neighbours) AS share
FROM neighbours GROUP BY least(n, 11) ORDER BY min(n);

CREATE VIEW "Profiles" AS
WITH shown AS (
    SELECT label, attribute, value, share, lift FROM filtered JOIN maba.community_profiles USING (run_id, level, community)
    WHERE chosen() IS NOT NULL OR place <= 25 AND size > 3 AND rank <= 3 ORDER BY place, rank)
TABLE shown
UNION ALL SELECT more(count(*)) || ' communities', '', '', NULL, NULL FROM communities
WHERE (place > 25 OR size <= 3) AND chosen() IS NULL AND EXISTS (TABLE shown) HAVING count(*) > 0;

CREATE VIEW "Recent merges and splits" AS
WITH events AS (
    SELECT run_time, e.* FROM runs r JOIN maba.community_events e ON e.run_id = r.run_id AND level = best_level
    WHERE other_community IS NOT NULL AND coalesce(chosen() IN (community, other_community), true)),
shown AS (
    SELECT run_time, coalesce(a.label, '#' || e.community) AS label, CASE event WHEN 'split' THEN 'split from' ELSE 'merged into' END AS event,
        coalesce(b.label, '#' || other_community) AS other, size
    FROM events e LEFT JOIN labels a USING (community) LEFT JOIN labels b ON b.community = other_community
    WHERE size > 3 OR chosen() IS NOT NULL ORDER BY size DESC, run_id DESC, e.community LIMIT 25)
TABLE shown
UNION ALL SELECT NULL, more(n), '', '', NULL FROM (SELECT count(*) - (SELECT count(*) FROM shown) AS n FROM events) AS rest WHERE n > 0;

CREATE VIEW movers AS
SELECT m.*, coalesce(a.label, '#' || old) AS source, coalesce(b.label, '#' || new) AS target
FROM moves m LEFT JOIN labels a ON a.community = old LEFT JOIN labels b ON b.community = new
WHERE old <> new AND coalesce(chosen() IN (old, new), true);
CREATE VIEW "Largest moves" AS
SELECT CASE WHEN min(n) > 10 THEN more(count(*)) ELSE min(source) END AS source, concat(min(target) FILTER (WHERE n <= 10)), sum(nodes)
FROM (SELECT source, target, count(*) AS nodes, rank() OVER (ORDER BY count(*) DESC, old, new) AS n FROM movers GROUP BY 1, 2, old, new) AS flows
GROUP BY least(n, 11) ORDER BY min(n);
CREATE VIEW "Latest movers" AS
(SELECT run_time, kind || node_id AS node, source, target FROM movers ORDER BY run_id DESC, kind, node_id)
UNION ALL SELECT NULL, 'and more', '', '' FROM movers HAVING count(*) > 100;

CREATE VIEW "Modularity and share kept" AS SELECT run_time, modularity, kept FROM runs WHERE status = 'published';
CREATE VIEW "Communities over time" AS
SELECT run_time, l.communities, (SELECT sum((size > 3)::integer) FROM history h WHERE h.run_id = r.run_id)
FROM runs r JOIN maba.levels l USING (run_id) WHERE l.is_best;

CREATE VIEW "Last runs" AS
SELECT started_at, as_of, coalesce(regexp_replace(group_id, '.+', 'group'), 'job') AS run_of, status, nodes, edges, changed_nodes,
    array_to_string(array_prepend(error, warnings), ' | ')
FROM maba.runs WHERE job = job() AND concat(group_id) IN ('', tenant()) ORDER BY run_id DESC;

RESET search_path;
