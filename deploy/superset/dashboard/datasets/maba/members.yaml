table_name: maba_members_181f
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id, choices.*, panel.*
  FROM maba.runs r
  CROSS JOIN LATERAL (
      SELECT '(all)' AS choice, 'all' AS choice_id
      UNION ALL
      SELECT label, substr(split_part(label, ' ', 1), 2)
      FROM unnest(array(SELECT concat('#', c.community, ' ' || c.name) FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level)) AS labels (label)
  ) AS choices
  CROSS JOIN LATERAL (SELECT nullif(choices.choice_id, 'all')::integer AS community OFFSET 0) AS chosen
  CROSS JOIN LATERAL (
      SELECT details.*
      FROM (SELECT * FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND (chosen.community IS NULL OR c.community = chosen.community) ORDER BY c.size DESC, c.community LIMIT 1) AS one
      CROSS JOIN LATERAL (
          WITH top AS (
              SELECT '' AS kind, one.top_members[n] AS node_id, one.top_names[n] AS name, n
              FROM generate_subscripts(one.top_members, 1) AS n WHERE one.top_members_by_kind IS NULL
              UNION ALL
              SELECT k.key, jsonb_extract_path_text(k.value, (n - 1)::text),
                  jsonb_extract_path_text(one.top_names_by_kind, k.key, (n - 1)::text), n
              FROM jsonb_each(one.top_members_by_kind) AS k CROSS JOIN generate_series(1, jsonb_array_length(k.value)) AS n),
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
  WHERE r.is_current AND r.best_level IS NOT NULL
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: node, type: TEXT}
- {column_name: name, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 181f0b52-0623-5ed5-af1f-afafc653dff5
version: 1.0.0
