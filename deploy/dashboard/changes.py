"""The queries on how the result has changed."""

from communities import DRAWN_LINKS, LEAST_SIZE, SHORT_LABEL
from scopes import CURRENT, IS_CHOSEN, SAME_GROUP, WEEK_AGO, and_more, grouped_digits, of_choice, of_result, sql

# The runs h whose community ids are those of r, and those of them that are kept.
SAME_IDS = f"maba.runs h WHERE {SAME_GROUP} AND h.ids_since = r.ids_since"
KEPT = f"{SAME_IDS} AND NOT h.is_pruned"

# A run with --until stands at that time, and its week ends there.
# Half a day less gives 7 periods of a day, even if the clocks change.
RUN_TIME = "coalesce(h.as_of, h.published_at) AS run_time"
THIS_WEEK = f"coalesce(h.as_of, h.published_at) > coalesce(r.as_of - interval '156 hours', {WEEK_AGO})"

# The run in which the ids started has nothing to compare with.
GROWS_THIS_WEEK = f"h.run_id > h.ids_since AND {THIS_WEEK}"
RUNS_WITH_MOVES = f"array(SELECT h.run_id FROM {KEPT} AND (h.is_current OR {THIS_WEEK}))"
OF_RUN = "maba.communities c WHERE c.run_id = h.run_id AND c.level = h.best_level"


def label(community: str) -> str:
    """The label of a community that may have ended. It then has its last name."""
    name_now = f"SELECT c.name FROM {CURRENT} AND c.community = {community}"
    latest_first = f"SELECT h.run_id, h.best_level FROM {KEPT} ORDER BY h.run_id DESC"
    name_then = f"SELECT c.name FROM {OF_RUN} AND c.community = {community} LIMIT 1"
    last_name = f"SELECT name FROM ({latest_first}) AS h CROSS JOIN LATERAL ({name_then}) AS past ORDER BY h.run_id DESC LIMIT 1"
    return f"concat('#', {community}, ' ' || coalesce(({name_now}), ({last_name})))"


DRAWN_SIZES = sql(f"""
    SELECT c.community, c.size, {SHORT_LABEL} AS label
    FROM {CURRENT} AND {IS_CHOSEN} ORDER BY c.size DESC, c.community LIMIT 10
""")

SIZES = of_choice(
    sql(
        f"""
        WITH drawn AS MATERIALIZED (
            @drawn
        )
        SELECT {RUN_TIME}, drawn.label AS community, past.size
        FROM (SELECT * FROM {KEPT}) AS h
        CROSS JOIN LATERAL (
            SELECT c.community, c.size FROM {OF_RUN} AND c.community = ANY (array(SELECT community FROM drawn)) OFFSET 0) AS past
        JOIN drawn ON drawn.community = past.community
        """,
        drawn=DRAWN_SIZES,
    )
)


def growth(runs: str) -> str:
    """The communities whose size those runs changed most, with the reasons."""
    return of_choice(
        sql(f"""
        WITH changes AS (
            SELECT c.community, max(c.size) FILTER (WHERE h.is_current) AS size,
                sum(c.nodes_joined - c.nodes_left + c.moved_in - c.moved_out) AS change, sum(c.nodes_joined) AS nodes_joined,
                sum(c.nodes_left) AS nodes_left, sum(c.moved_in) AS moved_in, sum(c.moved_out) AS moved_out
            FROM (SELECT * FROM {runs}) AS h
            CROSS JOIN LATERAL (
                SELECT * FROM {OF_RUN} AND {IS_CHOSEN}
                    AND (c.nodes_joined + c.nodes_left + c.moved_in + c.moved_out > 0
                        OR h.is_current AND c.nodes_joined IS NOT NULL)
                OFFSET 0) AS c
            GROUP BY c.community HAVING bool_or(h.is_current)),
        ranked AS (SELECT *, row_number() OVER (ORDER BY abs(change) DESC, size DESC, community) AS rank FROM changes)
        SELECT row_number() OVER (ORDER BY change DESC, rank) AS place, {label("g.community")} AS community,
            g.community AS community_id, size, change, nodes_joined, nodes_left, moved_in, moved_out
        FROM (SELECT * FROM ranked ORDER BY rank LIMIT 10) AS g
        UNION ALL
        SELECT min(rank), {and_more()}, NULL, sum(size), sum(change),
            sum(nodes_joined), sum(nodes_left), sum(moved_in), sum(moved_out)
        FROM ranked WHERE rank > 10 HAVING count(*) > 0
        """)
    )


GROWTH_IN_RUN = growth("maba.runs h WHERE h.run_id = r.run_id")
GROWTH_IN_WEEK = growth(f"{KEPT} AND {GROWS_THIS_WEEK}")

FLOWS = of_choice(
    sql(f"""
    WITH ranked AS (
        SELECT *, row_number() OVER (ORDER BY nodes DESC, old_community, new_community) AS place
        FROM maba.flows(r.job, {RUNS_WITH_MOVES}, chosen.community))
    SELECT place, {label("f.old_community")} AS old_community,
        {label("f.new_community")} AS new_community, nodes
    FROM (SELECT * FROM ranked ORDER BY place LIMIT 10) AS f
    UNION ALL
    SELECT min(place), {and_more()}, '', sum(nodes) FROM ranked WHERE place > 10 HAVING count(*) > 0
    """)
)

MOVERS = of_choice(
    sql(f"""
    WITH ranked AS (
        SELECT *, row_number() OVER (ORDER BY run_id DESC, kind, length(node_id), node_id) AS place
        FROM maba.movers(r.job, {RUNS_WITH_MOVES}, chosen.community, 101))
    SELECT place, (SELECT {RUN_TIME} FROM maba.runs h WHERE run_id = m.run_id) AS run_time,
        concat(kind || ' ', node_id) AS node,
        {label("m.old_community")} AS old_community,
        {label("m.new_community")} AS new_community
    FROM ranked m WHERE place <= 100
    UNION ALL
    SELECT place, NULL, 'and more', '', '' FROM ranked WHERE place > 100
    """)
)

EVENTS = of_choice(
    sql(f"""
    WITH events AS (
        SELECT {RUN_TIME}, e.*, e.size >= {LEAST_SIZE} OR chosen.community IS NOT NULL AS matters
        FROM (SELECT * FROM {KEPT}) AS h
        CROSS JOIN LATERAL (
            SELECT * FROM maba.community_events WHERE run_id = h.run_id AND level = h.best_level AND event IN ('merge', 'split')
                AND (chosen.community IS NULL OR chosen.community IN (community, other_community)) OFFSET 0) AS e),
    shown AS (
        SELECT *, row_number() OVER (ORDER BY size DESC, run_id DESC, community) AS place
        FROM events WHERE matters ORDER BY place LIMIT 25)
    SELECT place, run_time, {label("e.community")} AS community,
        CASE event WHEN 'merge' THEN 'merged into' ELSE 'split from' END AS event,
        {label("e.other_community")} AS other_community, size
    FROM shown e
    UNION ALL
    SELECT 26, NULL, {and_more("count(*) - (SELECT count(*) FROM shown)")}, '', '', NULL
    FROM events HAVING count(*) > (SELECT count(*) FROM shown)
    """)
)

PUBLISHED = f"SELECT * FROM maba.runs h WHERE {SAME_GROUP} AND h.status = 'published' ORDER BY h.run_id DESC LIMIT 1000"

QUALITY = of_result(f"SELECT {RUN_TIME}, h.modularity, h.kept FROM ({PUBLISHED}) AS h")

COUNTS = of_result(
    sql(f"""
    SELECT {RUN_TIME}, l.communities,
        CASE WHEN NOT h.is_pruned THEN (SELECT count(*) FROM {OF_RUN} AND c.size >= {LEAST_SIZE}) END AS not_tiny
    FROM ({PUBLISHED}) AS h
    JOIN maba.levels l ON l.run_id = h.run_id AND l.level = h.best_level
    """)
)


def part(some: str, whole: str) -> str:
    return f"{some}, ' of ', {grouped_digits(whole)}"


def percent(some: str, whole: str) -> str:
    return f"round(100 * {some}::numeric / nullif({whole}::numeric, 0)) || '%'"


LEFT_OUT = of_choice(
    sql(
        f"""
        SELECT 1 AS place, 'Sizes over time' AS panel,
            concat({part("drawn.communities", "whole.communities")}, ' communities',
                ', with ' || {percent("drawn.nodes", "r.nodes")} || ' of the nodes') AS shown
        FROM (
            SELECT count(*) AS communities, sum(size) AS nodes FROM (
                @sizes
            ) AS sizes) AS drawn
        JOIN maba.levels whole ON whole.run_id = r.run_id AND whole.level = r.best_level
        UNION ALL
        SELECT 2, 'Community graph',
            concat({part("drawn.links", "whole.links")}, ' links between communities',
                ', with ' || {percent("drawn.weight", "whole.weight")} || ' of their weight')
        FROM (
            SELECT count(*) AS links, sum(weight) AS weight FROM (
                @links
            ) AS links) AS drawn
        CROSS JOIN (SELECT count(*) AS links, sum(weight) AS weight FROM maba.community_edges WHERE run_id = r.run_id) AS whole
        UNION ALL
        SELECT 3, 'Growth in 7 days', concat({part("kept", "runs")}, ' runs of those days')
        FROM (
            SELECT count(*) FILTER (WHERE h.nodes = 0 OR (SELECT c.nodes_joined FROM {OF_RUN} LIMIT 1) IS NOT NULL) AS kept,
                count(*) AS runs
            FROM {SAME_IDS} AND {GROWS_THIS_WEEK}) AS week
        """,
        sizes=DRAWN_SIZES,
        links=DRAWN_LINKS,
    )
)
