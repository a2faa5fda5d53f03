"""One command with --every beside a run for each period, from Postgres to Postgres: periods.py."""

import time
from datetime import date, timedelta

from common import data_path, phase, row, run, table
from servers import server, sql

MONTHS, LAST = 36, date(2009, 1, 1)  # the end of the last whole month of facebook-wall


def load(url: str) -> None:
    copy = f"\\copy log FROM PROGRAM 'gzip -dc {data_path('nights', 'facebook-wall')}' (FORMAT csv, DELIMITER E'\\t', HEADER)"
    posts = "CREATE TABLE public.posts AS SELECT source, target, to_timestamp(seconds) AS at FROM log ORDER BY seconds"
    sql(url, "CREATE TEMP TABLE log (source bigint, target bigint, seconds bigint)", copy, posts)
    sql(url, "CREATE INDEX ON posts (at)", "VACUUM (FREEZE, ANALYZE) posts", "CHECKPOINT")


def end_of(months_before_last: int) -> date:
    year, month = divmod(12 * LAST.year + LAST.month - 1 - months_before_last, 12)
    return date(year, month + 1, 1)


def months(url: str, job: tuple[str, ...]) -> None:
    table(f"{MONTHS} months with a window of six", "one command", "peak memory", "a run for each", "peak memory", "ratio")
    together = run(
        *job, "--schema", "together", "--window", "6mo", "--every", "month", "--since", end_of(MONTHS), "--until", end_of(0)
    )
    began = time.perf_counter()
    apart = [run(*job, "--schema", "apart", "--window", "6mo", "--until", end_of(back)) for back in reversed(range(MONTHS))]
    seconds = time.perf_counter() - began
    assert [p["modularity"] for p in together.result["periods"]] == [r.result["modularity"] for r in apart], "the labels differ"
    peak = max(r.peak_bytes for r in apart)
    row(
        [
            f"{together.seconds:.1f} s",
            f"{together.peak_bytes >> 20} MiB",
            f"{seconds:.1f} s",
            f"{peak >> 20} MiB",
            f"{together.seconds / seconds:.2f}",
        ]
    )
    for name, runs in (("one command", [together]), ("a run for each", apart)):
        phases = ", ".join(f"{step} {phase(runs, step) * len(runs):.1f} s" for step in ("read", "previous", "detect", "write"))
        print(f"\nIn {name}: {phases}.")


def growth(job: tuple[str, ...]) -> None:
    table("Days with a window of a week", "periods", "time", "peak memory")
    for days in (15, 150):
        since = LAST - timedelta(days=days)
        found = run(*job, "--schema", f"days_{days}", "--window", "7d", "--every", "day", "--since", since, "--until", end_of(0))
        row([len(found.result["periods"]), f"{found.seconds:.1f} s", f"{found.peak_bytes >> 20} MiB"])


def main() -> None:
    with server("postgres") as url:
        load(url)
        job = ("--from", url, "--table", "public.posts", "--changed-at", "at", "--to", url)
        months(url, job)
        growth(job)


if __name__ == "__main__":
    main()
