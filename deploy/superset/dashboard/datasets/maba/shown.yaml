table_name: maba_shown_237f
schema: maba
sql: |
  SELECT r.job, r.group_name AS group_id, choices.*, panel.*
  FROM (SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL) AS r
  CROSS JOIN LATERAL (
      SELECT label AS choice, CASE label WHEN '(all)' THEN 'all' ELSE substr(split_part(label, ' ', 1), 2) END AS choice_id
      FROM unnest(array_prepend('(all)', array(SELECT concat('#', c.community, ' ' || c.name) FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level))) AS labels (label)
  ) AS choices
  CROSS JOIN LATERAL (SELECT nullif(choices.choice_id, 'all')::integer AS community OFFSET 0) AS chosen
  CROSS JOIN LATERAL (
      SELECT 1 AS place, 'Sizes over time' AS panel,
          concat(drawn.communities, ' of ', to_char(whole.communities, 'FM9,999,999,999'), ' communities',
              ', with ' || round(100 * drawn.nodes::numeric / nullif(r.nodes::numeric, 0)) || '%' || ' of the nodes') AS shown
      FROM (
          SELECT count(*) AS communities, sum(size) AS nodes FROM (
              SELECT c.community, c.size, concat('#', c.community, ' ' || CASE WHEN length(c.name) > 40 THEN left(c.name, 39) || '…' ELSE c.name END) AS label
              FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647) ORDER BY c.size DESC, c.community LIMIT 10
          ) AS sizes) AS drawn
      JOIN maba.levels whole ON whole.run_id = r.run_id AND whole.level = r.best_level
      UNION ALL
      SELECT 2, 'Community graph',
          concat(drawn.links, ' of ', to_char(whole.links, 'FM9,999,999,999'), ' links between communities',
              ', with ' || round(100 * drawn.weight::numeric / nullif(whole.weight::numeric, 0)) || '%' || ' of their weight')
      FROM (
          SELECT count(*) AS links, sum(weight) AS weight FROM (
              WITH drawn AS (
                  SELECT c.community, c.size, concat('#', c.community, ' ' || CASE WHEN length(c.name) > 40 THEN left(c.name, 39) || '…' ELSE c.name END) AS label
                  FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = ANY (CASE
                      WHEN chosen.community IS NULL THEN array(
                          SELECT c.community FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647) ORDER BY c.size DESC, c.community LIMIT 10)
                      ELSE chosen.community || array(
                          SELECT community FROM (
                              SELECT CASE WHEN e.source = chosen.community THEN e.target ELSE e.source END AS community, e.weight
                              FROM maba.community_edges e WHERE e.run_id = r.run_id AND chosen.community IN (e.source, e.target)
                          ) AS linked ORDER BY weight DESC, community LIMIT 9) END))
              SELECT a.label AS source, b.label AS target, e.weight, e.source AS source_id, e.target AS target_id,
                  a.size AS source_size, b.size AS target_size
              FROM drawn a JOIN drawn b ON a.community < b.community
              CROSS JOIN LATERAL (
                  SELECT * FROM maba.community_edges WHERE run_id = r.run_id AND source = a.community AND target = b.community LIMIT 1) AS e
              ORDER BY chosen.community IN (e.source, e.target) DESC, e.weight DESC, e.source, e.target LIMIT 25
          ) AS links) AS drawn
      CROSS JOIN (SELECT count(*) AS links, sum(weight) AS weight FROM maba.community_edges WHERE run_id = r.run_id) AS whole
      UNION ALL
      SELECT 3, 'Growth in 7 days', concat(kept, ' of ', to_char(runs, 'FM9,999,999,999'), ' runs of those days')
      FROM (
          SELECT count(*) FILTER (WHERE h.nodes = 0 OR (SELECT c.nodes_joined FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level LIMIT 1) IS NOT NULL) AS kept,
              count(*) AS runs
          FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND h.run_id > h.ids_since AND coalesce(h.as_of, h.published_at) > coalesce(r.as_of - interval '156 hours', now() - interval '7 days')) AS week
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: panel, type: TEXT}
- {column_name: shown, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 237f81f0-a414-5db4-919b-c67923f45ce0
version: 1.0.0
