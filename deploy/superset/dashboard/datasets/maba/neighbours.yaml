table_name: maba_neighbours_f8c2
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
          WITH ranked AS (
              SELECT *, weight / nullif(sum(weight) OVER (), 0) AS share,
                  row_number() OVER (ORDER BY weight DESC, community) AS place
              FROM (
                  SELECT CASE WHEN e.source = one.community THEN e.target ELSE e.source END AS community, e.weight
                  FROM maba.community_edges e WHERE e.run_id = r.run_id AND one.community IN (e.source, e.target)
              ) AS linked)
          SELECT n.place, concat('#', c.community, ' ' || c.name) AS community, c.community AS community_id, n.weight, n.share
          FROM (SELECT * FROM ranked ORDER BY place LIMIT 10) AS n CROSS JOIN LATERAL (
              SELECT n.community, (SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = n.community) AS name) AS c
          UNION ALL
          SELECT min(place), concat('and ', to_char(count(*), 'FM9,999,999,999'), ' more'), NULL, sum(weight), sum(share) FROM ranked WHERE place > 10 HAVING count(*) > 0
      ) AS details
  ) AS panel
  WHERE r.is_current AND r.best_level IS NOT NULL
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: weight, type: DOUBLE PRECISION}
- {column_name: share, type: DOUBLE PRECISION}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: f8c2f67f-3c2d-5a66-a46e-0be7fdbf67a2
version: 1.0.0
