table_name: maba_profiles_7c61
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
      WITH ranked AS (SELECT c.community, c.name, c.size, row_number() OVER (ORDER BY c.size DESC, c.community) AS place FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647)),
      shown AS (
          SELECT c.place * 100 + p.rank AS place, concat('#', c.community, ' ' || c.name) AS community, p.attribute, p.value, p.share, p.lift
          FROM (SELECT * FROM ranked ORDER BY place LIMIT 25) AS c CROSS JOIN LATERAL (
              SELECT * FROM maba.community_profiles WHERE run_id = r.run_id AND level = r.best_level AND community = c.community
              ORDER BY rank LIMIT CASE WHEN chosen.community IS NULL THEN 3 ELSE 100 END) AS p
          WHERE c.size >= 4 OR chosen.community IS NOT NULL)
      SELECT * FROM shown
      UNION ALL
      SELECT 10000, concat('and ', to_char(count(*), 'FM9,999,999,999'), ' more') || ' communities', '', '', NULL, NULL FROM ranked
      WHERE chosen.community IS NULL AND (place > 25 OR size < 4) HAVING count(*) > 0 AND EXISTS (SELECT 1 FROM shown)
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: attribute, type: TEXT}
- {column_name: value, type: TEXT}
- {column_name: share, type: DOUBLE PRECISION}
- {column_name: lift, type: DOUBLE PRECISION}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 7c610af7-22d4-5148-aa16-6946ca776e25
version: 1.0.0
