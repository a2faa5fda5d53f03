table_name: maba_events
schema: maba
sql: |
  SELECT r.job, coalesce(r.group_id, '(none)') AS group_id, r.published_at, e.level, e.community, e.event, e.other_community, e.size
  FROM maba.community_events e JOIN maba.runs r USING (run_id) WHERE e.event IN ('merge', 'split')
columns:
- {column_name: job, type: TEXT}
- {column_name: group_id, type: TEXT}
- {column_name: published_at, type: TIMESTAMP WITH TIME ZONE, is_dttm: true}
- {column_name: level, type: BIGINT}
- {column_name: community, type: BIGINT}
- {column_name: event, type: TEXT}
- {column_name: other_community, type: BIGINT}
- {column_name: size, type: BIGINT}
metrics: []
uuid: 91b1a60b-8adf-529d-8168-1c2cc3dee865
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
version: 1.0.0
