table_name: maba_growth_in_week_1457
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
      WITH changes AS (
          SELECT c.community, max(c.size) FILTER (WHERE h.is_current) AS size,
              sum(c.nodes_joined - c.nodes_left + c.moved_in - c.moved_out) AS change, sum(c.nodes_joined) AS nodes_joined,
              sum(c.nodes_left) AS nodes_left, sum(c.moved_in) AS moved_in, sum(c.moved_out) AS moved_out
          FROM (SELECT * FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned AND h.run_id > h.ids_since AND coalesce(h.as_of, h.published_at) > coalesce(r.as_of - interval '156 hours', now() - interval '7 days')) AS h
          CROSS JOIN LATERAL (
              SELECT * FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647)
                  AND (c.nodes_joined + c.nodes_left + c.moved_in + c.moved_out > 0
                      OR h.is_current AND c.nodes_joined IS NOT NULL)
              OFFSET 0) AS c
          GROUP BY c.community HAVING bool_or(h.is_current)),
      ranked AS (SELECT *, row_number() OVER (ORDER BY abs(change) DESC, size DESC, community) AS rank FROM changes)
      SELECT row_number() OVER (ORDER BY change DESC, rank) AS place, concat('#', g.community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = g.community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = g.community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS community,
          g.community AS community_id, size, change, nodes_joined, nodes_left, moved_in, moved_out
      FROM (SELECT * FROM ranked ORDER BY rank LIMIT 10) AS g
      UNION ALL
      SELECT min(rank), concat('and ', to_char(count(*), 'FM9,999,999,999'), ' more'), NULL, sum(size), sum(change),
          sum(nodes_joined), sum(nodes_left), sum(moved_in), sum(moved_out)
      FROM ranked WHERE rank > 10 HAVING count(*) > 0
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: change, type: DOUBLE PRECISION}
- {column_name: nodes_joined, type: DOUBLE PRECISION}
- {column_name: nodes_left, type: DOUBLE PRECISION}
- {column_name: moved_in, type: DOUBLE PRECISION}
- {column_name: moved_out, type: DOUBLE PRECISION}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 14575707-f667-55de-ad27-0ce9ae2a9e08
version: 1.0.0
