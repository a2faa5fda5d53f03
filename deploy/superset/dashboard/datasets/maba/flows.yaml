table_name: maba_flows
schema: maba
sql: |
  SELECT r.job, concat('from ', a.name || ' ', '#', m.old_community) AS source,
      concat('to ', b.name || ' ', '#', m.new_community) AS target, m.nodes
  FROM (SELECT old_community, new_community, count(*) AS nodes, max(m.run_id) AS run_id
      FROM maba.runs now, maba.moves(now.job) m WHERE now.is_current AND old_community <> new_community GROUP BY 1, 2, now.job) AS m
  JOIN maba.runs r USING (run_id)
  LEFT JOIN maba.current_communities a ON a.job = r.job AND a.is_best AND a.community = m.old_community
  LEFT JOIN maba.current_communities b ON b.job = r.job AND b.is_best AND b.community = m.new_community
columns:
- {column_name: job, type: TEXT}
- {column_name: source, type: TEXT}
- {column_name: target, type: TEXT}
- {column_name: nodes, type: BIGINT}
metrics: []
uuid: 6d7ac62f-17e9-51ad-8a22-bd4897a8e007
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
