table_name: maba_members_b64b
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
      SELECT details.*
      FROM (SELECT * FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647) ORDER BY c.size DESC, c.community LIMIT 1) AS one
      CROSS JOIN LATERAL (
          WITH top AS (
              SELECT '' AS kind, one.top_members[n] AS node_id, one.top_names[n] AS name, n
              FROM generate_subscripts(one.top_members, 1) AS n WHERE one.top_members_by_kind IS NULL
              UNION ALL
              SELECT k.key, jsonb_extract_path_text(k.value, (n - 1)::text),
                  jsonb_extract_path_text(one.top_names_by_kind, k.key, (n - 1)::text), n
              FROM jsonb_each(one.top_members_by_kind) AS k CROSS JOIN generate_series(1, 5) AS n
              WHERE n <= jsonb_array_length(k.value)),
          shown AS (
              SELECT coalesce(m.kind, top.kind) AS kind, coalesce(m.node_id, top.node_id) AS node_id, top.name, top.n
              FROM (SELECT coalesce(kind, '') AS kind, node_id FROM maba.members(r.job, one.community, r.group_id, 100)) AS m
              FULL JOIN top ON top.kind = m.kind AND top.node_id = m.node_id ORDER BY top.n, 1, 2 LIMIT 100)
          SELECT row_number() OVER (ORDER BY n, kind, length(node_id), node_id) AS place,
              concat(nullif(kind, '') || ' ', node_id) AS node, coalesce(nullif(name, node_id), '') AS name
          FROM shown
          UNION ALL
          SELECT count(*) + 1, concat('and ', to_char(one.size - count(*), 'FM9,999,999,999'), ' more'), '' FROM shown HAVING count(*) < one.size
      ) AS details
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: node, type: TEXT}
- {column_name: name, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: b64bd44f-db12-5533-8277-a5e2fd3deb00
version: 1.0.0
