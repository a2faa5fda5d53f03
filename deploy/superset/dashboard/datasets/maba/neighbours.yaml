table_name: maba_neighbours_2706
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
uuid: 2706d27f-4d2f-5ae1-bc64-4d29e4371fcc
version: 1.0.0
