table_name: maba_flows_f9c4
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
      WITH ranked AS (
          SELECT *, row_number() OVER (ORDER BY nodes DESC, old_community, new_community) AS place
          FROM maba.flows(r.job, array(SELECT h.run_id FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned AND (h.is_current OR coalesce(h.as_of, h.published_at) > coalesce(r.as_of - interval '156 hours', now() - interval '7 days'))), chosen.community))
      SELECT place, concat('#', f.old_community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = f.old_community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = f.old_community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS old_community,
          concat('#', f.new_community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = f.new_community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = f.new_community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS new_community, nodes
      FROM (SELECT * FROM ranked ORDER BY place LIMIT 10) AS f
      UNION ALL
      SELECT min(place), concat('and ', to_char(count(*), 'FM9,999,999,999'), ' more'), '', sum(nodes) FROM ranked WHERE place > 10 HAVING count(*) > 0
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: old_community, type: TEXT}
- {column_name: new_community, type: TEXT}
- {column_name: nodes, type: DOUBLE PRECISION}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: f9c40eea-346d-592d-9252-3131dcbcdc27
version: 1.0.0
