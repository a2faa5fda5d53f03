table_name: maba_sizes
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id, r.published_at, concat(top.name || ' ', '#', top.community) AS community, c.size
  FROM maba.runs r
  JOIN maba.communities c ON c.run_id = r.run_id AND c.level = r.best_level
  JOIN (SELECT job, group_id, community, name, row_number() OVER (PARTITION BY job, group_id ORDER BY size DESC, community) AS place
      FROM maba.current_communities WHERE is_best) AS top
    ON top.job = r.job AND coalesce(top.group_id, '') = coalesce(r.group_id, '') AND top.community = c.community
  JOIN maba.runs now ON now.job = r.job AND coalesce(now.group_id, '') = coalesce(r.group_id, '') AND now.is_current
  WHERE top.place <= 10 AND r.run_id >= coalesce(now.ids_since, 0)
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: published_at, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: community, type: TEXT}
- {column_name: size, type: BIGINT}
metrics: []
uuid: 061d4f77-3496-5557-a3dd-49e94d9d12d8
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
