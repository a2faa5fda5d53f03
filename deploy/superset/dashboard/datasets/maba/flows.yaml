table_name: maba_flows
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id,
      concat('from ', a.name || ' ', '#', m.old_community) AS source,
      concat('to ', b.name || ' ', '#', m.new_community) AS target, m.nodes
  FROM (SELECT old_community, new_community, count(*) AS nodes, max(m.run_id) AS run_id
      FROM (SELECT DISTINCT job FROM maba.runs WHERE is_current) AS jobs, maba.moves(jobs.job) m JOIN maba.runs r USING (run_id)
      WHERE old_community <> new_community GROUP BY 1, 2, r.job, r.group_id) AS m
  JOIN maba.runs r USING (run_id)
  LEFT JOIN maba.current_communities a ON a.job = r.job AND coalesce(a.group_id, '') = coalesce(r.group_id, '') AND a.is_best AND a.community = m.old_community
  LEFT JOIN maba.current_communities b ON b.job = r.job AND coalesce(b.group_id, '') = coalesce(r.group_id, '') AND b.is_best AND b.community = m.new_community
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: source, type: TEXT}
- {column_name: target, type: TEXT}
- {column_name: nodes, type: BIGINT}
metrics: []
uuid: 6d7ac62f-17e9-51ad-8a22-bd4897a8e007
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
