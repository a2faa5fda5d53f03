"""The time of each panel's query, beside that of "Largest communities": dashboards.py [GRAPH [NIGHTS]].

The graph is com-dblp unless given, and 30 nights are kept. A second job stands in the same schema.
"""

import gzip
import json
import sys
import time
from statistics import median
from typing import Any

import psycopg

from common import ROOT, graph_path, row, run, table
from servers import server

REPEATS = 11


def replay(url: str, job: str, graph: str, nights: int) -> None:
    """Run a job for each night. Each night 0.5% of the edges go, and as many come back."""
    with psycopg.connect(url, autocommit=True) as db:
        db.execute(f"CREATE UNLOGGED TABLE public.{job} (source integer, target integer)")
        with db.cursor().copy(f"COPY public.{job} FROM STDIN (FORMAT csv, DELIMITER E'\\t', HEADER)") as copy:
            copy.write(gzip.decompress(graph_path(graph).read_bytes()))
        for night in range(nights):
            edges = (
                f"SELECT * FROM public.{job} WHERE (abs(hashint8(source * 1000003::bigint + target) % 200) + {night}) % 200 >= 10"
            )
            run("--from", url, "--query", edges, "--to", url, "--job", job)
            earlier = ", ".join(f"{at} = {at} - interval '1 day'" for at in ("started_at", "published_at", "updated_at"))
            if night < nights - 1:
                db.execute(f"UPDATE maba.runs SET {earlier} WHERE job = %s", [job])


def queries(community: str) -> dict[str, list[str]]:
    """Return each panel's, as Grafana sends them. Superset's have the same datasets."""
    dashboard = json.loads((ROOT / "deploy/grafana/dashboards/maba.json").read_text())
    values = {
        "${job:sqlstring}": "'measured'",
        "${group:sqlstring}": "'(none)'",
        "${community:sqlstring}": f"'{community}'",
    }

    def filled(query: str) -> str:
        for name, value in values.items():
            query = query.replace(name, value)
        return query

    return {p["title"]: [filled(target["rawSql"]) for target in p["targets"]] for p in dashboard["panels"] if "targets" in p}


def milliseconds(db: psycopg.Connection[Any], query: str) -> float:
    """Return the median time, which includes planning."""
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        db.execute(query, prepare=False).fetchall()
        times.append(1000 * (time.perf_counter() - began))
    return median(times)


def pages(db: psycopg.Connection[Any], query: str) -> int:
    plan = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}").fetchall()[0][0][0]["Plan"]
    return int(plan["Shared Hit Blocks"] + plan["Shared Read Blocks"])


def measure(db: psycopg.Connection[Any]) -> None:
    largest = "SELECT community FROM maba.current_communities WHERE job = 'measured' AND is_best ORDER BY size DESC LIMIT 1"
    choices = [queries("all"), queries(str(db.execute(largest).fetchall()[0][0]))]
    times = {query: milliseconds(db, query) for choice in choices for panel in choice.values() for query in panel}
    base = times[choices[0]["Largest communities"][0]]
    table("Queries of the dashboard", "panel", "all communities", "pages read", "the largest one chosen", "pages read")
    for title in choices[0]:
        cells = [title]
        for choice in choices:
            taken = max(times[query] for query in choice[title])
            cells += [f"{taken:.1f} ms ({taken / base:.1f}x)", f"{max(pages(db, query) for query in choice[title]):,}"]
        row(cells)
    print(f'\nThe slowest takes {max(times.values()) / base:.1f} times as long as "Largest communities".')


def main(graph: str = "com-dblp", nights: str = "30") -> None:
    with server("postgres") as url:
        replay(url, "beside", "astro-ph", int(nights))
        replay(url, "measured", graph, int(nights))
        with psycopg.connect(url, autocommit=True) as db:
            db.execute("VACUUM ANALYZE")
            measure(db)


if __name__ == "__main__":
    main(*sys.argv[1:])
