table_name: maba_profiles
schema: maba
sql: |
  SELECT p.job, coalesce(p.group_id, '(none)') AS group_id,
      concat(c.name || ' ', '#', c.community) AS community, c.size, p.rank, p.attribute, p.value, p.share, p.lift
  FROM maba.current_community_profiles p JOIN maba.communities c USING (run_id, level, community)
  WHERE p.is_best AND p.rank <= 3
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: size, type: BIGINT}
- {column_name: rank, type: BIGINT}
- {column_name: attribute, type: TEXT}
- {column_name: value, type: TEXT}
- {column_name: share, type: DOUBLE PRECISION}
- {column_name: lift, type: DOUBLE PRECISION}
metrics: []
uuid: 9b72a210-0d2b-53e0-a133-9a6c5e98a432
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
