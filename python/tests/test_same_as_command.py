"""`detect(frame)` gives what `maba run` gives on that frame as Parquet: the labels, the summary, the warnings or the refusal."""

import datetime
import decimal
import itertools
import json
import re
import subprocess
import sys
import uuid
import warnings
from pathlib import Path

import maba
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

# Eight nodes that are all joined. Only the weights show their two halves.
SOURCES, TARGETS = map(list, zip(*itertools.combinations(range(8), 2), strict=True))
ENDS = {"source": SOURCES, "target": TARGETS}
WEIGHTS = [10.0 if source // 4 == target // 4 else 0.1 for source, target in zip(SOURCES, TARGETS, strict=True)]
WEIGHTED = ENDS | {"weight": WEIGHTS}
TIMES = [datetime.datetime.now() - datetime.timedelta(days=2 if weight > 1 else 50) for weight in WEIGHTS]
PEOPLE = {"ID": list(range(9)), "City": ["Oslo"] * 4 + ["Lima"] * 5, "tags": [["a", "b"]] * 4 + [["c"]] * 5, "since": TIMES[:9]}


def renamed(source, target):
    return {source: SOURCES, target: TARGETS}


def spelled(spell):
    return WEIGHTED | {name: list(map(spell, ids)) for name, ids in ENDS.items()}


def in_groups(name, groups):
    return {column: values * len(groups) for column, values in WEIGHTED.items()} | {name: [g for g in groups for _ in SOURCES]}


def with_last(**cells):
    return WEIGHTED | {name: [*WEIGHTED[name][:-1], cell] for name, cell in cells.items()}


CASES = {
    **{f"weights in {name}": (ENDS | {name: WEIGHTS}, {}) for name in ("weight", "Weight", "weights", "value", "score", "year")},
    "weights that are named": (ENDS | {"Calls": WEIGHTS}, {"weight": "calls"}),
    "weights by position": (ENDS | {"calls": WEIGHTS}, {"weight": 3}),
    "weights that are not wanted": (WEIGHTED, {"unweighted": True}),
    "weights as text": (ENDS | {"weight": list(map(str, WEIGHTS))}, {}),
    "a missing weight": (with_last(weight=None), {}),
    "a negative weight": (with_last(weight=-1.0), {}),
    "a weight that is NaN": (with_last(weight=float("nan")), {}),
    **{f"an unused {name}": (in_groups(name, [1, 2, 3]), {}) for name in ("tenant_id", "company_id")},
    **{f"groups such as {groups[0]!r}": (in_groups("Tenant", groups), {"by": "tenant"}) for groups in ([7, 12], ["a", "b"])},
    "groups of days": (in_groups("day", [datetime.date(2026, 1, day) for day in (1, 2)]), {"by": "day"}),
    "some groups": (in_groups("tenant", [1, 2, 3]), {"by": "tenant", "group": [1, 3]}),
    "a target that comes first": (renamed("to", "from"), {"directed": True, "source_kind": "a", "target_kind": "b"}),
    **{
        f"the ends {ends}": (renamed(*ends) | {"weight": WEIGHTS}, {})
        for ends in [("Source", "Target"), ("src", "dst"), (":START_ID(User)", ":END_ID(Page)"), ("left", "right")]
    },
    "only two columns": (renamed("follower", "followee"), {}),
    "a person and a thing": (renamed("customer_id", "product_id"), {}),
    "one column for both ends": (WEIGHTED, {"source_column": "source", "target_column": "source"}),
    "kinds from a column": (WEIGHTED | {"of": ["a", "b"] * 14}, {"source_kind": "user", "target_kind_column": "of"}),
    "ids that look alike": (spelled(["1", "1.0", "01", "2", "2e0", "3", "4", "5"].__getitem__), {}),
    "ids that look missing": (spelled(["NA", "NULL", "ann", "Ann", "a", "b", "c", "d"].__getitem__), {}),
    "ids that are floats": (spelled(float), {}),
    "floats that have lost digits": (spelled(lambda node: 2.0**60 + 256 * node), {}),
    "ids that are decimals": (spelled(decimal.Decimal), {}),
    "a missing id": (with_last(source=None), {}),
    "a missing id that is skipped": (with_last(source=None), {"bad_edges": "skip"}),
    "no rows": ({"source": [], "target": []}, {}),
    "a window": (ENDS | {"at": TIMES}, {"changed_at": "at", "window": "30d"}),
    "a window on text": (ENDS | {"at": list(map(str, TIMES))}, {"changed_at": "at", "window": "30d"}),
    "rows that are deleted": (WEIGHTED | {"deleted_at": [None, TIMES[0]] * 14, "status": ["ok", "blocked"] * 14}, {}),
    "nodes": (WEIGHTED, {"nodes": PEOPLE, "name": "city", "describe": ["tags", "since"]}),
    "nodes that lack a column": (WEIGHTED, {"nodes": PEOPLE, "describe": "town"}),
    "nodes with no edge": (WEIGHTED, {"nodes": {"id": [20, 21]}}),
    "doubts that are accepted": (ENDS | {"score": WEIGHTS}, {"accept": ["unlinked-nodes", "unused-weights"]}),
    "another tool's labels": (WEIGHTED, {"previous": {"nodeId": list(range(8)), "communityId": [5] * 4 + [-1] * 4}}),
    "a setting with no effect": (WEIGHTED, {"delimiter": ";"}),
}


def save(frame, path):
    if isinstance(frame, pd.DataFrame):
        frame.to_parquet(path)
    else:
        frame.write_parquet(path)


def words(message):
    """Leave out the one difference: Python names a keyword or an argument where the command names a flag or a file."""
    message = re.sub(r"--(source|target)-column", r"\1", message.removeprefix('job "default": '))
    return re.findall(r"[^\W_]+", message.replace(".parquet", ""))


def outcome(summary, labels):
    def cell(value):
        return str(int(value) if isinstance(value, float) and value.is_integer() and value < 2**53 else value)

    rows = sorted([(name, cell(value)) for name, value in row.items() if name != "maba_state"] for row in labels.to_pylist())
    return summary | {"seconds": None, "warnings": list(map(words, summary["warnings"])), "labels": rows}


def of_command(edges, settings, folder):
    arguments = []
    for keyword, setting in ({"from": edges} | settings).items():
        if isinstance(setting, type(edges)):
            name = f"{'edges' if keyword == 'from' else keyword}.parquet"
            save(setting, folder / name)
            setting = name
        arguments += [f"--{keyword.replace('_', '-')}={value}" for value in (setting if isinstance(setting, list) else [setting])]
    command = [Path(sys.executable).with_name("maba"), "run", "--json", "--to", "labels.parquet", *arguments]
    done = subprocess.run(command, cwd=folder, env={}, capture_output=True, text=True)
    if done.returncode != 0:
        return words(("\n" + done.stderr).split("\nmaba: ", 1)[1])
    return outcome(json.loads(done.stdout), pq.read_table(folder / "labels.parquet"))


def of_python(edges, settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = maba.detect(edges, **settings)
        except maba.MabaError as error:
            return words(str(error))
    assert [str(warning.message) for warning in caught if warning.category is maba.MabaWarning] == result.summary["warnings"]
    return outcome(result.summary, pa.table(result.labels))


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
@pytest.mark.parametrize("case", CASES)
def test_a_frame(case, library, tmp_path):
    columns, settings = CASES[case]
    settings = {keyword: library(value) if isinstance(value, dict) else value for keyword, value in settings.items()}
    assert of_python(library(columns), settings) == of_command(library(columns), settings, tmp_path)


def test_uuids(tmp_path):
    edges = pd.DataFrame(spelled(lambda node: uuid.UUID(int=node)))
    assert of_python(edges, {}) == of_command(edges, {}, tmp_path)


@pytest.mark.parametrize("name", ["weight", "Weight", "weights", "value", "tenant_id"])
def test_an_attribute_of_a_graph_counts_as_a_column_does(name, tmp_path):
    edges = pd.DataFrame(ENDS | {name: WEIGHTS})
    found = of_python(nx.from_pandas_edgelist(edges, edge_attr=True), {})
    expected = of_command(edges, {}, tmp_path)
    if isinstance(expected, dict):
        found["columns"] = expected["columns"]
    assert found == expected


def test_the_comparison_is_of_real_results():
    result = of_python(pd.DataFrame(ENDS | {"Weight": WEIGHTS}), {})
    assert result["modularity"] == pytest.approx(0.4868, abs=1e-4)
    assert [dict(row)["community"] for row in result["labels"]] == list("00001111")
    sides = maba.detect(pd.DataFrame({"to": [1], "from": [2]}), source_kind="sender", target_kind="receiver").labels
    assert dict(zip(sides["kind"], sides["node"], strict=True)) == {"sender": 2, "receiver": 1}


def test_a_doubt_stops_a_call_until_it_is_accepted():
    edges = pa.table(ENDS | {"score": WEIGHTS})
    with pytest.raises(maba.MabaError, match="`weight`.*`unweighted`"):
        maba.detect(edges)
    assert maba.detect(edges, accept=["unlinked-nodes", "unused-weights"]).summary["edges"] == 28


def test_every_flag_is_a_keyword():
    text = subprocess.run([sys.executable, "-m", "maba", "run", "--help"], capture_output=True, text=True).stdout
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", text, re.MULTILINE))
    keywords = {flag.replace("-", "_") for flag in flags} - {"from", "to", "config", "json", "dry_run", "follow", "help", "nodes"}
    assert {"min_size", "source_column", "max_memory"} < keywords
    # The command reads every flag before it finds fault with a value, unless it does not know one.
    with pytest.raises(maba.MabaError):
        maba.detect(pa.table(WEIGHTED), **dict.fromkeys(keywords, "0"))
