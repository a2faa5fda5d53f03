table_name: maba_communities
schema: maba
sql: |
  SELECT job, coalesce(c.group_id, '(none)') AS group_id, concat(c.name || ' ', '#', c.community) AS community, size, conductance,
      array_to_string((coalesce(top_names, top_members))[1:3], ', ') AS main_members
  FROM maba.current_communities c WHERE is_best
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: community, type: TEXT}
- {column_name: size, type: BIGINT}
- {column_name: conductance, type: DOUBLE PRECISION}
- {column_name: main_members, type: TEXT}
metrics: []
uuid: d0d43f3c-9fcd-52af-a5a8-667ccf5eb15e
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
