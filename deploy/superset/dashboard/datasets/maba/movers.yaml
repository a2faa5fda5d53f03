table_name: maba_movers_08b2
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
          SELECT *, row_number() OVER (ORDER BY run_id DESC, kind, length(node_id), node_id) AS place
          FROM maba.movers(r.job, array(SELECT h.run_id FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned AND (h.is_current OR coalesce(h.as_of, h.published_at) > coalesce(r.as_of - interval '156 hours', now() - interval '7 days'))), chosen.community, 101))
      SELECT place, (SELECT coalesce(h.as_of, h.published_at) AS run_time FROM maba.runs h WHERE run_id = m.run_id) AS run_time,
          concat(kind || ' ', node_id) AS node,
          concat('#', m.old_community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = m.old_community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = m.old_community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS old_community,
          concat('#', m.new_community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = m.new_community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = m.new_community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS new_community
      FROM ranked m WHERE place <= 100
      UNION ALL
      SELECT place, NULL, 'and more', '', '' FROM ranked WHERE place > 100
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: run_time, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: node, type: TEXT}
- {column_name: old_community, type: TEXT}
- {column_name: new_community, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 08b2fe5e-12a7-54a0-9fc8-e2c39df38497
version: 1.0.0
