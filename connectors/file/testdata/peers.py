"""Writes one graph with pyarrow, pandas and DuckDB ("write"), or prints labels files as they read them ("read", "columns")."""

import sys
import uuid
from decimal import Decimal

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

SOURCES, TARGETS, WEIGHTS = [1, 2, 3], [2, 3, 4], [1.5, 2.0, None]


def write() -> None:
    edges = pa.table({"tags": [["x"], [], None], "source": SOURCES, "target": TARGETS, "weight": WEIGHTS})
    for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        pq.write_table(edges, f"bigint-{codec}.parquet", compression=codec, row_group_size=2)
    pq.write_table(edges, "bigint-pages.parquet", data_page_version="2.0", use_dictionary=False, write_page_checksum=True)
    pq.write_to_dataset(edges, "bigint-folder.parquet", partition_cols=["source"])
    for name, kind in {"smallint": pa.int16(), "integer": pa.uint16(), "bigint": pa.uint64(), "text": pa.large_string()}.items():
        ends = {"src": edges["source"].cast(kind), "dst": edges["target"].cast(kind)}
        pq.write_table(pa.table({**ends, "weight": [Decimal("1.50"), Decimal(2), None]}), f"{name}-cast.parquet")

    frame = pd.DataFrame({"source": SOURCES, "target": TARGETS, "weight": WEIGHTS}, index=[7, 9, 8])
    frame.astype({"target": float}).to_parquet("bigint-floats.parquet")
    frame.astype({"source": str, "target": str}).astype({"source": "category"}).to_parquet("text-categories.parquet")

    rows = "SELECT * FROM (VALUES (1, 2, 1.5), (2, 3, 2), (3, 4, NULL)) AS e(source, target, weight)"
    duckdb.sql(f"COPY ({rows}) TO 'integer-duckdb.parquet'")
    duckdb.sql(f"COPY ({rows}) TO 'integer-parts.parquet' (FORMAT parquet, PER_THREAD_OUTPUT)")
    duckdb.sql(
        f"COPY (SELECT '{uuid.UUID(int=1)}'::uuid AS source, '{uuid.UUID(int=2)}'::uuid AS target) TO 'uuids' (FORMAT parquet)"
    )

    pq.write_table(pa.table({"id": [9]}), "nodes")
    pq.write_table(pa.table({"source": [1, None], "target": [2, 3]}), "nulls")
    pd.DataFrame({"user": [1, 2, 3, 4], "segment": ["b", "b", "a", None]}).to_parquet("segments")


def read(paths: list[str]) -> None:
    for path in paths:
        labels = pq.read_table(path)
        from_duckdb = duckdb.read_parquet(path)
        assert len(pd.read_parquet(path)) == labels.num_rows
        assert [row[1] for row in from_duckdb.fetchall()] == labels["community"].to_pylist()
        assert b"maba_state" in pq.read_metadata(path).metadata
        print(
            from_duckdb.types[0],
            labels.column_names,
            [str(row[0]) for row in from_duckdb.fetchall()],
            labels["community"].to_pylist(),
        )


def columns(path: str) -> None:
    labels = pq.read_table(path)
    assert duckdb.read_parquet(path).fetchall() == [tuple(row.values()) for row in labels.to_pylist()]
    for field in labels.schema:
        print(field.name, field.type, labels[field.name].to_pylist())


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write()
    elif sys.argv[1] == "columns":
        columns(sys.argv[2])
    else:
        read(sys.argv[2:])
