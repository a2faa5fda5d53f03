table_name: maba_groups_eed4
schema: maba
sql: |
  SELECT h.job, panel.*
  FROM (
      SELECT *, row_number() OVER (PARTITION BY job ORDER BY status = 'failed' DESC, nodes DESC NULLS LAST, group_id) AS place,
          count(*) OVER whole AS all_groups, sum((status = 'failed')::integer) OVER whole AS all_failed,
          max(age) OVER whole AS oldest, sum(nodes) OVER whole AS all_nodes, sum(communities) OVER whole AS all_communities
      FROM (
          SELECT r.job, r.group_name AS group_id,
              CASE WHEN failure.run_id IS NOT NULL THEN 'failed' WHEN r.current_run IS NULL THEN 'left the source'
                  WHEN cardinality(result.warnings) > 0 THEN 'warnings' ELSE 'ok' END AS status,
              extract(epoch FROM now() - greatest(result.published_at, result.updated_at, checked.checked_at))::float8 / 3600 AS age,
              coalesce(of_job.this_week, 0) + of_group.this_week AS failed_runs,
              r.nodes, l.communities, result.modularity, result.kept,
              coalesce(failure.error, array_to_string(result.warnings, ' | '), '') AS message
          FROM (
              SELECT job, group_id, group_id AS group_name,
                  max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
                  max(withdrawn_in) AS withdrawn_in
              FROM maba.runs WHERE group_id IS NOT NULL AND (is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL) GROUP BY job, group_id
              UNION ALL
              SELECT job, NULL, '(none)',
                  max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
                  max(withdrawn_in) AS withdrawn_in
              FROM maba.runs own WHERE group_id IS NULL AND (is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL) GROUP BY job
              HAVING (SELECT min(group_id) FROM maba.runs WHERE job = own.job) IS NULL
          ) AS r
          LEFT JOIN (
              SELECT job, count(*) FILTER (WHERE started_at > now() - interval '7 days') AS this_week, max(run_id) AS last FROM maba.runs
              WHERE group_id IS NULL AND status = 'failed' AND coalesce(failed_groups, 0) = 0 GROUP BY job
          ) AS of_job ON of_job.job = r.job
          CROSS JOIN LATERAL (
              SELECT count(*) FILTER (WHERE started_at > now() - interval '7 days') AS this_week, max(run_id) AS last FROM maba.runs
              WHERE job = r.job AND group_id = r.group_id AND status = 'failed'
          ) AS of_group
          LEFT JOIN maba.runs result ON result.run_id = r.current_run
          LEFT JOIN maba.levels l ON l.run_id = result.run_id AND l.level = result.best_level
          LEFT JOIN LATERAL (
              SELECT own.run_id, coalesce(own.updated_at, own.started_at) AS checked_at FROM maba.runs own
              WHERE own.job = r.job AND own.group_id IS NULL AND own.groups IS NOT NULL AND own.state IS NOT NULL
                  AND (own.status = 'published' OR own.failed_groups > 0) AND r.current_run IS NOT NULL
                  AND NOT EXISTS (
                      SELECT 1 FROM maba.runs f
                      WHERE f.job = r.job AND f.group_id = r.group_id AND f.status = 'failed' AND own.run_id = (
                          SELECT max(run_id) FROM maba.runs WHERE job = r.job AND group_id IS NULL AND run_id < f.run_id))
              ORDER BY own.run_id DESC LIMIT 1
          ) AS checked ON true
          LEFT JOIN maba.runs failure ON failure.run_id = greatest(of_job.last, of_group.last)
              AND failure.run_id > greatest(r.current_run, checked.run_id, r.withdrawn_in, 0)
      ) AS health WINDOW whole AS (PARTITION BY job)
  ) AS h
  CROSS JOIN LATERAL (
      SELECT h.place, h.group_id AS group_name, h.status, h.age, h.failed_runs, h.nodes, h.communities,
          h.modularity, h.kept, h.message
      UNION ALL
      SELECT 0, concat('all ', to_char(h.all_groups, 'FM9,999,999,999'), ' groups'), concat(h.all_failed, ' failed'),
          h.oldest, NULL, h.all_nodes, h.all_communities, NULL, NULL, ''
      WHERE h.place = 1 AND h.all_groups > 1
  ) AS panel
  WHERE h.place <= 1000
columns:
- {column_name: job, type: TEXT}
- {column_name: group_name, type: TEXT}
- {column_name: status, type: TEXT}
- {column_name: age, type: DOUBLE PRECISION}
- {column_name: failed_runs, type: DOUBLE PRECISION}
- {column_name: nodes, type: DOUBLE PRECISION}
- {column_name: communities, type: DOUBLE PRECISION}
- {column_name: modularity, type: DOUBLE PRECISION}
- {column_name: kept, type: DOUBLE PRECISION}
- {column_name: message, type: TEXT}
- {column_name: place, type: DOUBLE PRECISION}
metrics: []
database_uuid: c0c1db78-e968-59b0-bb69-9a9169bdf632
uuid: eed4cd9d-49a7-5299-9b5c-1bb3ddfaa53e
version: 1.0.0
