"""The queries on the current result."""

from scopes import CURRENT, IS_CHOSEN, LABEL, and_more, of_choice, of_community, of_result, sql

LEAST_SIZE = 4  # a smaller community is tiny
BY_SIZE = "row_number() OVER (ORDER BY c.size DESC, c.community) AS place"
MAIN_MEMBERS = "array_to_string((coalesce(c.top_names, c.top_members))[1:3], ', ')"

CHOICES = of_result(
    sql(f"""
    SELECT '(all)' AS choice, 'all' AS choice_id, 0 AS place
    UNION ALL
    SELECT {LABEL}, c.community::text, {BY_SIZE} FROM {CURRENT}
    """)
)

RESULT = of_result(
    sql(f"""
    SELECT r.nodes, r.modularity, r.kept, count(*) FILTER (WHERE c.size >= {LEAST_SIZE}) AS communities,
        count(*) FILTER (WHERE c.size < {LEAST_SIZE}) AS tiny_communities
    FROM {CURRENT}
    """)
)


def largest(communities: str, whole: str, rows: int) -> str:
    """A table of the largest of some communities c, with their share of a number of nodes."""
    return sql(f"""
        WITH ranked AS (
            SELECT c.community, c.name, c.size, c.conductance, c.top_names, c.top_members, {BY_SIZE}
            FROM {communities})
        SELECT place, {LABEL} AS community, c.community AS community_id, size, size::float8 / {whole} AS share, conductance,
            {MAIN_MEMBERS} AS main_members
        FROM ranked c WHERE place <= {rows}
        UNION ALL
        SELECT min(place), {and_more()}, NULL, sum(size), sum(size)::float8 / {whole}, NULL, ''
        FROM ranked WHERE place > {rows} HAVING count(*) > 0
    """)


LARGEST = of_result(largest(CURRENT, "r.nodes", 25))

PARTS = of_community(
    largest(
        "maba.communities c WHERE c.run_id = r.run_id AND c.level = one.level - 1 AND c.parent = one.community", "one.size", 10
    )
)

PROFILES = of_choice(
    sql(f"""
    WITH ranked AS (SELECT c.community, c.name, c.size, {BY_SIZE} FROM {CURRENT} AND {IS_CHOSEN}),
    shown AS (
        SELECT c.place * 100 + p.rank AS place, {LABEL} AS community, p.attribute, p.value, p.share, p.lift
        FROM (SELECT * FROM ranked ORDER BY place LIMIT 25) AS c CROSS JOIN LATERAL (
            SELECT * FROM maba.community_profiles WHERE run_id = r.run_id AND level = r.best_level AND community = c.community
            ORDER BY rank LIMIT CASE WHEN chosen.community IS NULL THEN 3 ELSE 100 END) AS p
        WHERE c.size >= {LEAST_SIZE} OR chosen.community IS NOT NULL)
    SELECT * FROM shown
    UNION ALL
    SELECT 10000, {and_more()} || ' communities', '', '', NULL, NULL FROM ranked
    WHERE chosen.community IS NULL AND (place > 25 OR size < {LEAST_SIZE}) HAVING count(*) > 0 AND EXISTS (SELECT 1 FROM shown)
    """)
)

CHOSEN = of_community(
    sql(f"""
    SELECT 1 AS place, {LABEL} AS community, c.size, c.conductance, {MAIN_MEMBERS} AS main_members,
        concat((SELECT string_agg(concat(key, ' ', value), ', ' ORDER BY key) FROM jsonb_each_text(c.size_by_kind))) AS kinds
    FROM (SELECT one.*) AS c
    """)
)

# Only the top members have a stored name. Superset would rewrite ->> into a function that jsonb lacks.
MEMBERS = of_community(
    sql(f"""
    WITH top AS (
        SELECT '' AS kind, one.top_members[n] AS node_id, one.top_names[n] AS name, n
        FROM generate_subscripts(one.top_members, 1) AS n WHERE one.top_members_by_kind IS NULL
        UNION ALL
        SELECT k.key, jsonb_extract_path_text(k.value, (n - 1)::text),
            jsonb_extract_path_text(one.top_names_by_kind, k.key, (n - 1)::text), n
        FROM jsonb_each(one.top_members_by_kind) AS k CROSS JOIN generate_series(1, 5) AS n
        WHERE n <= jsonb_array_length(k.value)),
    shown AS (
        SELECT coalesce(m.kind, top.kind) AS kind, coalesce(m.node_id, top.node_id) AS node_id, top.name, top.n
        FROM (SELECT coalesce(kind, '') AS kind, node_id FROM maba.members(r.job, one.community, r.group_id, 100)) AS m
        FULL JOIN top ON top.kind = m.kind AND top.node_id = m.node_id ORDER BY top.n, 1, 2 LIMIT 100)
    SELECT row_number() OVER (ORDER BY n, kind, length(node_id), node_id) AS place,
        concat(nullif(kind, '') || ' ', node_id) AS node, coalesce(nullif(name, node_id), '') AS name
    FROM shown
    UNION ALL
    SELECT count(*) + 1, {and_more("one.size - count(*)")}, '' FROM shown HAVING count(*) < one.size
    """)
)


def neighbours(community: str) -> str:
    return sql(f"""
        SELECT CASE WHEN e.source = {community} THEN e.target ELSE e.source END AS community, e.weight
        FROM maba.community_edges e WHERE e.run_id = r.run_id AND {community} IN (e.source, e.target)
    """)


NEIGHBOURS = of_community(
    sql(
        f"""
        WITH ranked AS (
            SELECT *, weight / nullif(sum(weight) OVER (), 0) AS share,
                row_number() OVER (ORDER BY weight DESC, community) AS place
            FROM (
                @neighbours
            ) AS linked)
        SELECT n.place, {LABEL} AS community, c.community AS community_id, n.weight, n.share
        FROM (SELECT * FROM ranked ORDER BY place LIMIT 10) AS n CROSS JOIN LATERAL (
            SELECT n.community, (SELECT c.name FROM {CURRENT} AND c.community = n.community) AS name) AS c
        UNION ALL
        SELECT min(place), {and_more()}, NULL, sum(weight), sum(share) FROM ranked WHERE place > 10 HAVING count(*) > 0
        """,
        neighbours=neighbours("one.community"),
    )
)

# Superset gives equal labels one colour in all pictures. The id comes first, so labels that are cut still differ.
SHORT_LABEL = "concat('#', c.community, ' ' || CASE WHEN length(c.name) > 40 THEN left(c.name, 39) || '…' ELSE c.name END)"

# Ten communities, since Superset has as many colours.
DRAWN_LINKS = sql(
    f"""
    WITH drawn AS (
        SELECT c.community, c.size, {SHORT_LABEL} AS label
        FROM {CURRENT} AND c.community = ANY (CASE
            WHEN chosen.community IS NULL THEN array(
                SELECT c.community FROM {CURRENT} AND {IS_CHOSEN} ORDER BY c.size DESC, c.community LIMIT 10)
            ELSE chosen.community || array(
                SELECT community FROM (
                    @neighbours
                ) AS linked ORDER BY weight DESC, community LIMIT 9) END))
    SELECT a.label AS source, b.label AS target, e.weight, e.source AS source_id, e.target AS target_id,
        a.size AS source_size, b.size AS target_size
    FROM drawn a JOIN drawn b ON a.community < b.community
    CROSS JOIN LATERAL (
        SELECT * FROM maba.community_edges WHERE run_id = r.run_id AND source = a.community AND target = b.community LIMIT 1) AS e
    ORDER BY chosen.community IN (e.source, e.target) DESC, e.weight DESC, e.source, e.target LIMIT 25
    """,
    neighbours=neighbours("chosen.community"),
)

LINKS = of_choice(DRAWN_LINKS)
