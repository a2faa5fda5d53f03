"""What a panel's query is about: a job's group, its current result, or one community of that.

Superset can only put a WHERE around a query. So each query gives its rows for every choice of the filters, in a
LATERAL subquery, and Postgres runs that for the one choice that the WHERE leaves. An OFFSET 0 or LIMIT 1
keeps a subquery from being turned into a join, which would read the rows of other runs.
"""

from textwrap import dedent, indent

LABEL = "concat('#', c.community, ' ' || c.name)"
CURRENT = "maba.communities c WHERE c.run_id = r.run_id AND c.level = r.best_level"
IS_CHOSEN = "c.community BETWEEN coalesce(chosen.community, 0) AND coalesce(chosen.community, 2147483647)"  # an index serves it
WEEK_AGO = "now() - interval '7 days'"

# With two branches, the filter on the group can use an index. It could not on a coalesce.
CURRENT_RUNS = (
    "SELECT *, group_id AS group_name FROM maba.runs WHERE is_current AND group_id IS NOT NULL "
    "UNION ALL SELECT *, '(none)' FROM maba.runs WHERE is_current AND group_id IS NULL AND best_level IS NOT NULL"
)

# The runs h of the same job and group as r. An index serves this, but not IS NOT DISTINCT FROM.
SAME_GROUP = "h.job = r.job AND (h.group_id = r.group_id OR h.group_id IS NULL AND r.group_id IS NULL)"


def sql(text: str, **parts: str) -> str:
    """Put each part in place of its line `@name`, at that line's depth."""
    lines = []
    for line in dedent(text).strip().splitlines():
        start, _, name = line.partition("@")
        lines.append(indent(parts[name], start) if name else line)
    return "\n".join(lines)


def of_result(query: str) -> str:
    """The query may use r, the current run."""
    return sql(
        f"""
        SELECT r.job, r.group_name AS group_id, panel.*
        FROM ({CURRENT_RUNS}) AS r
        CROSS JOIN LATERAL (
            @query
        ) AS panel
        """,
        query=query,
    )


def of_choice(query: str) -> str:
    """The query may use r and chosen.community, which is null for the choice "(all)".

    The labels pass through an array, so that Postgres expects one to match. It would otherwise expect the query to run
    many times, and spend longer on compiling it than on running it.
    """
    return sql(
        f"""
        SELECT r.job, r.group_name AS group_id, choices.*, panel.*
        FROM ({CURRENT_RUNS}) AS r
        CROSS JOIN LATERAL (
            SELECT label AS choice, CASE label WHEN '(all)' THEN 'all' ELSE substr(split_part(label, ' ', 1), 2) END AS choice_id
            FROM unnest(array_prepend('(all)', array(SELECT {LABEL} FROM {CURRENT}))) AS labels (label)
        ) AS choices
        CROSS JOIN LATERAL (SELECT nullif(choices.choice_id, 'all')::integer AS community OFFSET 0) AS chosen
        CROSS JOIN LATERAL (
            @query
        ) AS panel
        """,
        query=query,
    )


def of_community(query: str) -> str:
    """The query may use r and one, the row of the chosen community or else of the largest."""
    return of_choice(
        sql(
            f"""
            SELECT details.*
            FROM (SELECT * FROM {CURRENT} AND {IS_CHOSEN} ORDER BY c.size DESC, c.community LIMIT 1) AS one
            CROSS JOIN LATERAL (
                @query
            ) AS details
            """,
            query=query,
        )
    )


def and_more(count: str = "count(*)") -> str:
    """The text of a table's last row, which stands for those that it leaves out."""
    return f"concat('and ', {grouped_digits(count)}, ' more')"


def grouped_digits(number: str) -> str:
    return f"to_char({number}, 'FM9,999,999,999')"
