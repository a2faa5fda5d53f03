"""The queries on jobs, groups and runs. They also have rows for a job or group that has no result."""

from scopes import WEEK_AGO, grouped_digits, sql

# Each of these conditions has an index, so the runs of earlier years are not read.
IS_RECENT = "(is_current OR error IS NOT NULL OR withdrawn_in IS NOT NULL)"

JOBS = f"SELECT DISTINCT job FROM maba.runs WHERE {IS_RECENT}"

LAST_RESULT = sql("""
    max(run_id) FILTER (WHERE is_current) AS current_run, max(nodes) FILTER (WHERE is_current) AS nodes,
    max(withdrawn_in) AS withdrawn_in
""")

# A job without groups counts as one, with a null id.
ALL_GROUPS = sql(
    f"""
    SELECT job, group_id, group_id AS group_name,
        @last_result
    FROM maba.runs WHERE group_id IS NOT NULL AND {IS_RECENT} GROUP BY job, group_id
    UNION ALL
    SELECT job, NULL, '(none)',
        @last_result
    FROM maba.runs own WHERE group_id IS NULL AND {IS_RECENT} GROUP BY job
    HAVING (SELECT min(group_id) FROM maba.runs WHERE job = own.job) IS NULL
    """,
    last_result=LAST_RESULT,
)


def of_group(query: str) -> str:
    """The query may use r, a row of ALL_GROUPS."""
    return sql(
        """
        SELECT r.job, r.group_name AS group_id, panel.*
        FROM (
            @groups
        ) AS r
        CROSS JOIN LATERAL (
            @query
        ) AS panel
        """,
        groups=ALL_GROUPS,
        query=query,
    )


GROUP_CHOICES = of_group("SELECT coalesce(r.nodes, 0) AS nodes")

FAILURES = f"count(*) FILTER (WHERE started_at > {WEEK_AGO}) AS this_week, max(run_id) AS last FROM maba.runs"

# A group that has not changed gets no run, so its age counts from the job's last run for all groups in which it did not
# fail. The job's own run fails with any group; it counts against the others only if it failed as a whole.
HEALTH = sql(
    f"""
    SELECT r.job, r.group_name AS group_id,
        CASE WHEN failure.run_id IS NOT NULL THEN 'failed' WHEN r.current_run IS NULL THEN 'left the source'
            WHEN cardinality(result.warnings) > 0 THEN 'warnings' ELSE 'ok' END AS status,
        extract(epoch FROM now() - greatest(result.published_at, result.updated_at, checked.checked_at))::float8 / 3600 AS age,
        coalesce(of_job.this_week, 0) + of_group.this_week AS failed_runs,
        r.nodes, l.communities, result.modularity, result.kept,
        coalesce(failure.error, array_to_string(result.warnings, ' | '), '') AS message
    FROM (
        @groups
    ) AS r
    LEFT JOIN (
        SELECT job, {FAILURES}
        WHERE group_id IS NULL AND status = 'failed' AND coalesce(failed_groups, 0) = 0 GROUP BY job
    ) AS of_job ON of_job.job = r.job
    CROSS JOIN LATERAL (
        SELECT {FAILURES}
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
    """,
    groups=ALL_GROUPS,
)

# The first group brings the row for all of them along, so that the health is worked out once.
GROUPS = sql(
    f"""
    SELECT h.job, panel.*
    FROM (
        SELECT *, row_number() OVER (PARTITION BY job ORDER BY status = 'failed' DESC, nodes DESC NULLS LAST, group_id) AS place,
            count(*) OVER whole AS all_groups, sum((status = 'failed')::integer) OVER whole AS all_failed,
            max(age) OVER whole AS oldest, sum(nodes) OVER whole AS all_nodes, sum(communities) OVER whole AS all_communities
        FROM (
            @health
        ) AS health WINDOW whole AS (PARTITION BY job)
    ) AS h
    CROSS JOIN LATERAL (
        SELECT h.place, h.group_id AS group_name, h.status, h.age, h.failed_runs, h.nodes, h.communities,
            h.modularity, h.kept, h.message
        UNION ALL
        SELECT 0, concat('all ', {grouped_digits("h.all_groups")}, ' groups'), concat(h.all_failed, ' failed'),
            h.oldest, NULL, h.all_nodes, h.all_communities, NULL, NULL, ''
        WHERE h.place = 1 AND h.all_groups > 1
    ) AS panel
    WHERE h.place <= 1000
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
