table_name: maba_movers
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id,
      r.published_at, concat(m.kind || ' ', m.node_id) AS node,
      concat(a.name || ' ', '#', m.old_community) AS old_community, concat(b.name || ' ', '#', m.new_community) AS new_community
  FROM (SELECT m.* FROM (SELECT DISTINCT job FROM maba.runs WHERE is_current) AS jobs, maba.moves(jobs.job) m) AS m
  JOIN maba.runs r USING (run_id)
  LEFT JOIN maba.current_communities a ON a.job = r.job AND coalesce(a.group_id, '') = coalesce(r.group_id, '') AND a.is_best AND a.community = m.old_community
  LEFT JOIN maba.current_communities b ON b.job = r.job AND coalesce(b.group_id, '') = coalesce(r.group_id, '') AND b.is_best AND b.community = m.new_community
  WHERE m.old_community <> m.new_community
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: published_at, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: node, type: TEXT}
- {column_name: old_community, type: TEXT}
- {column_name: new_community, type: TEXT}
metrics: []
uuid: 2ee91845-cff7-5d91-8483-5b1c538623de
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
