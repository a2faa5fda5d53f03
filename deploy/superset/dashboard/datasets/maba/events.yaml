table_name: maba_events_01bf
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
      WITH events AS (
          SELECT coalesce(h.as_of, h.published_at) AS run_time, e.*, e.size >= 4 OR chosen.community IS NOT NULL AS matters
          FROM (SELECT * FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned) AS h
          CROSS JOIN LATERAL (
              SELECT * FROM maba.community_events WHERE run_id = h.run_id AND level = h.best_level AND event IN ('merge', 'split')
                  AND (chosen.community IS NULL OR chosen.community IN (community, other_community)) OFFSET 0) AS e),
      shown AS (
          SELECT *, row_number() OVER (ORDER BY size DESC, run_id DESC, community) AS place
          FROM events WHERE matters ORDER BY place LIMIT 25)
      SELECT place, run_time, concat('#', e.community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = e.community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = e.community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS community,
          CASE event WHEN 'merge' THEN 'merged into' ELSE 'split from' END AS event,
          concat('#', e.other_community, ' ' || coalesce((SELECT c.name FROM maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level AND c.community = e.other_community), (SELECT name FROM (SELECT h.run_id, h.best_level FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL) AND h.ids_since = r.ids_since AND NOT h.is_pruned ORDER BY h.run_id DESC) AS h CROSS JOIN LATERAL (SELECT c.name FROM maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level AND c.community = e.other_community LIMIT 1) AS past ORDER BY h.run_id DESC LIMIT 1))) AS other_community, size
      FROM shown e
      UNION ALL
      SELECT 26, NULL, concat('and ', to_char(count(*) - (SELECT count(*) FROM shown), 'FM9,999,999,999'), ' more'), '', '', NULL
      FROM events HAVING count(*) > (SELECT count(*) FROM shown)
  ) AS panel
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: choice, type: TEXT}
- {column_name: run_time, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: community, type: TEXT}
- {column_name: event, type: TEXT}
- {column_name: other_community, type: TEXT}
- {column_name: size, type: DOUBLE PRECISION}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: 01bfe3b1-8ac5-5eec-ae7b-bd4d33283d8e
version: 1.0.0
