"""The engine's word on a frame that it never sees whole: which columns count, and whether a sample raises a doubt."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from maba import _binary
from maba._run import Settings
from maba.spark._frames import column
from maba.spark._work import Work

SAMPLE_ROWS = 16_384
# These are about other tables than the edges, or about rows that a sample may lack.
NOT_FOR_A_SAMPLE = {"nodes", "node_column", "name", "describe", "words", "previous", "pins", "leave_out", "group"}


def judge(work: Work, edges: DataFrame, settings: Settings) -> dict[str, Any]:
    """Return what `maba check` says of a sample, or raise its refusal. A bad row is not its matter."""
    work.name("judging a sample of the rows")
    settings = settings | {"bad_edges": "skip"}
    # The schema alone decides the columns. With no rows there is no period, so that is asked as for one run.
    one_run = settings | {"every": None, "since": None, "until": "2100-01-01"} if "every" in settings else settings
    used = check(edges.limit(0).toArrow(), one_run, may_fail=True)["columns"]
    # The sample has all the rows of a few ids, since most doubts are about what one id stands for.
    ends = [F.xxhash64(column(used[end]).cast("string")) for end in ("source", "target")]
    return check(edges.orderBy(F.least(*ends), F.greatest(*ends)).limit(SAMPLE_ROWS).toArrow(), settings)


def check(rows: pa.Table, settings: Settings, may_fail: bool = False) -> dict[str, Any]:
    arguments = {keyword: value for keyword, value in settings.items() if keyword not in NOT_FOR_A_SAMPLE}
    with TemporaryDirectory(prefix="maba-") as name:
        path = Path(name, "edges.parquet")
        pq.write_table(rows, path)
        try:
            return _binary.call(
                "check", arguments | {"from": path, "to": path.with_stem("labels")}, path.parent, may_fail=may_fail
            )
        except _binary.MabaError as error:
            raise _binary.MabaError(without_row_numbers(str(error))) from None


def without_row_numbers(text: str) -> str:
    """A frame of Spark's has no order, so the place of a row in what the command has read tells nothing."""
    return re.sub(r"\brow \d+: ", "", text)
