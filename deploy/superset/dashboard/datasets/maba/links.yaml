table_name: maba_links
schema: maba
sql: |
  SELECT e.job, coalesce(e.group_id, '(none)') AS group_id,
      concat(a.name || ' ', '#', a.community) AS source, concat(b.name || ' ', '#', b.community) AS target, e.weight
  FROM maba.current_community_edges e
  JOIN maba.current_communities a ON a.run_id = e.run_id AND a.is_best AND a.community = e.source
  JOIN maba.current_communities b ON b.run_id = e.run_id AND b.is_best AND b.community = e.target
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: source, type: TEXT}
- {column_name: target, type: TEXT}
- {column_name: weight, type: DOUBLE PRECISION}
metrics: []
uuid: 952f27ce-dd41-53c5-be22-bc417d94410d
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
