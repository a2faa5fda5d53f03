"""The queries on jobs, groups and runs. They also have rows for a job or group that has no result."""

from scopes import GROUP, WEEK_AGO, grouped_digits, sql

# Each of these conditions has an index, so the runs of earlier years are not read.
IS_RECENT = "(is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL)"

JOBS = f"SELECT DISTINCT job FROM maba.runs WHERE {IS_RECENT}"

# A job without groups counts as one, with a null id.
GROUPS_OF_JOB = sql(f"""
    SELECT j.job, group_id, max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
        max(withdrawn_in) AS withdrawn_in
    FROM maba.runs WHERE job = j.job AND {IS_RECENT}
        AND (group_id IS NOT NULL OR NOT EXISTS (SELECT 1 FROM maba.runs WHERE job = j.job AND group_id IS NOT NULL))
    GROUP BY group_id
""")


def of_group(query: str) -> str:
    """The query may use r, a row of GROUPS_OF_JOB."""
    return sql(
        f"""
        SELECT j.job, {GROUP}, panel.*
        FROM ({JOBS}) AS j
        CROSS JOIN LATERAL (
            @groups
        ) AS r
        CROSS JOIN LATERAL (
            @query
        ) AS panel
        """,
        groups=GROUPS_OF_JOB,
        query=query,
    )


GROUP_CHOICES = of_group("SELECT coalesce(r.nodes, 0) AS nodes")

FAILURES = f"count(*) FILTER (WHERE started_at > {WEEK_AGO}) AS this_week, max(run_id) AS last FROM maba.runs"

# A group that has not changed gets no run, so its age counts from the job's last run for all groups in which it did not
# fail. The job's own run fails with any group; it counts against the others only if it failed as a whole.
HEALTH = sql(
    f"""
    SELECT j.job, {GROUP},
        CASE WHEN failure.run_id IS NOT NULL THEN 'failed' WHEN r.current_run IS NULL THEN 'left the source'
            WHEN cardinality(result.warnings) > 0 THEN 'warnings' ELSE 'ok' END AS status,
        extract(epoch FROM now() - greatest(result.published_at, result.updated_at, checked.checked_at))::float8 / 3600 AS age,
        of_job.this_week + of_group.this_week AS failed_runs, r.nodes, l.communities, result.modularity, result.kept,
        coalesce(failure.error, array_to_string(result.warnings, ' | '), '') AS message
    FROM ({JOBS}) AS j
    CROSS JOIN LATERAL (
        SELECT {FAILURES}
        WHERE job = j.job AND group_id IS NULL AND status = 'failed' AND coalesce(failed_groups, 0) = 0
    ) AS of_job
    CROSS JOIN LATERAL (
        @groups
    ) AS r
    CROSS JOIN LATERAL (
        SELECT {FAILURES}
        WHERE job = j.job AND group_id = r.group_id AND status = 'failed'
    ) AS of_group
    LEFT JOIN maba.runs result ON result.run_id = r.current_run
    LEFT JOIN maba.levels l ON l.run_id = result.run_id AND l.level = result.best_level
    LEFT JOIN LATERAL (
        SELECT own.run_id, coalesce(own.updated_at, own.started_at) AS checked_at FROM maba.runs own
        WHERE own.job = j.job AND own.group_id IS NULL AND own.groups IS NOT NULL AND own.state IS NOT NULL
            AND (own.status = 'published' OR own.failed_groups > 0) AND r.current_run IS NOT NULL
            AND NOT EXISTS (
                SELECT 1 FROM maba.runs f
                WHERE f.job = j.job AND f.group_id = r.group_id AND f.status = 'failed' AND own.run_id = (
                    SELECT max(run_id) FROM maba.runs WHERE job = j.job AND group_id IS NULL AND run_id < f.run_id))
        ORDER BY own.run_id DESC LIMIT 1
    ) AS checked ON true
    LEFT JOIN maba.runs failure ON failure.run_id = greatest(of_job.last, of_group.last)
        AND failure.run_id > greatest(r.current_run, checked.run_id, r.withdrawn_in, 0)
    """,
    groups=GROUPS_OF_JOB,
)

GROUPS = sql(
    f"""
    SELECT jobs.job, panel.*
    FROM ({JOBS}) AS jobs
    CROSS JOIN LATERAL (
        WITH health AS (
            SELECT * FROM (
                @health
            ) AS all_jobs WHERE job = jobs.job)
        SELECT row_number() OVER (ORDER BY status = 'failed' DESC, nodes DESC NULLS LAST, group_id) AS place,
            group_id AS group_name, status, age, failed_runs, nodes, communities, modularity, kept, message
        FROM health
        UNION ALL
        SELECT 0, concat('all ', {grouped_digits("count(*)")}, ' groups'),
            concat(count(*) FILTER (WHERE status = 'failed'), ' failed'),
            max(age), NULL, sum(nodes), sum(communities), NULL, NULL, ''
        FROM health HAVING count(*) > 1
    ) AS panel
    WHERE panel.place <= 1000
    """,
    health=HEALTH,
)

LAST_RUNS = of_group(
    sql("""
    SELECT -h.run_id AS place, h.started_at, h.as_of, CASE WHEN h.group_id IS NULL THEN 'job' ELSE 'group' END AS run_of,
        h.status, h.nodes, h.edges, h.changed_nodes,
        concat_ws(' | ', h.error, nullif(array_to_string(h.warnings, ' | '), '')) AS message
    FROM maba.runs h WHERE h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL)
    ORDER BY h.run_id DESC LIMIT 100
    """)
)
