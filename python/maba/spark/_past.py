"""The previous labels of a large graph, and what their state says of the graph that they came from."""

import base64
import hashlib
import struct
from dataclasses import dataclass
from typing import Any, Self

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from maba._binary import MabaError
from maba.spark._frames import as_spark_frame
from maba.spark._layer import Layer
from maba.spark._rows import Ids
from maba.spark._work import Work

# Starts Spark's part of a state, which the engine passes over. The part is stored, so its format and hashes must not change.
PREFIX = "/spark-"
CELLS = 32
FORMAT = f"<qq{CELLS}q"
# An edge adds a signed number of so many bits to one cell.
VALUE_BITS = 24
# The share of the edges that may change before a search from nothing is due, as on one machine.
DUE_AT = 0.05


@dataclass(frozen=True)
class Sketch:
    """A count sketch of the edges, and their checksum."""

    checksum: int
    cells: tuple[int, ...]
    edges: int = 0  # those that have a weight

    @classmethod
    def of(cls, layer: Layer) -> Self:
        edge = F.xxhash64("src", "dst", "weight")
        sums = F.sum(F.shiftright(edge, 64 - VALUE_BITS)), F.bit_xor(edge), F.count_if(F.col("weight") > 0)
        cells = [0] * CELLS
        checksum = edges = 0
        for cell, value, bits, count in layer.edges.groupBy(F.pmod(edge, F.lit(CELLS))).agg(*sums).collect():
            cells[cell] = value
            checksum ^= bits
            edges += count
        return cls(checksum, tuple(cells), edges)

    def is_far_from(self, other: "Sketch") -> bool:
        mean_square = 4 ** (VALUE_BITS - 1) / 3
        changed = sum((now - then) ** 2 for now, then in zip(self.cells, other.cells, strict=True)) / mean_square
        return bool(changed >= DUE_AT * self.edges)


@dataclass
class Past:
    labels: DataFrame  # vertex, community, the levels and given_name
    levels: list[str]
    checksum: int | None  # of the labels
    state: str | None  # the engine's
    # Set if Spark made these very labels with today's settings. It has the checksum of that graph,
    # and the cells of the last one that was searched from nothing.
    sketch: Sketch | None


def load(work: Work, previous: Any, ids: Ids, settings: str) -> Past:
    frame = as_spark_frame(work.spark, "previous", previous)
    if frame is None or not {"node", "community"} <= set(frame.columns):
        raise MabaError("`previous` must be a result, or a frame with the columns `node` and `community`")
    work.name("reading the previous labels")
    levels = [name for level in range(1, 9) if (name := f"level_{level}") in frame.columns]
    texts = [
        (F.col(name) if name in frame.columns else F.lit(None)).cast("string").alias(name)
        for name in ("given_name", "maba_state")
    ]
    rows = frame.select(ids.vertex(F.col("node")).alias("vertex"), "community", *levels, *texts)
    rows = work.keep(rows.repartition("vertex"), "vertex")
    count, nodes, checksum, state = rows.agg(
        F.count("vertex"), F.count_distinct("vertex"), labels_checksum(levels), F.max("maba_state")
    ).collect()[0]
    if nodes < count:
        raise MabaError(f"`previous` has {count:,} rows for {nodes:,} nodes; pass the labels of one run of one graph")
    state, _, own = (state or "").partition(PREFIX)
    return Past(rows.drop("maba_state"), levels, checksum, state or None, parse(own, fingerprint(checksum, settings)))


def labels_checksum(levels: list[str]) -> Column:
    return F.bit_xor(F.xxhash64("vertex", *(F.col(name).try_cast("long") for name in ("community", *levels))))


def fingerprint(labels: int | None, settings: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{labels} {settings}".encode()).digest()[:8], "little", signed=True)


def parse(text: str, expected: int) -> Sketch | None:
    try:
        found, checksum, *cells = struct.unpack(FORMAT, base64.urlsafe_b64decode(text))
    except (ValueError, struct.error):
        return None
    return Sketch(checksum, tuple(cells)) if found == expected else None


def state_part(labels: int, settings: str, today: Sketch, searched: Sketch) -> str:
    data = struct.pack(FORMAT, fingerprint(labels, settings), today.checksum, *searched.cells)
    return PREFIX + base64.urlsafe_b64encode(data).decode()
