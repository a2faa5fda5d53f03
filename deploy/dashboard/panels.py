"""The panels of both dashboards, row by row. A row is 12 units wide."""

from dataclasses import dataclass
from typing import Literal

import changes
import communities
import health

Format = Literal["text", "long text", "time", "count", "bar", "change", "share", "hours", "ratio", "score", "weight"]


@dataclass(frozen=True)
class Dataset:
    name: str
    sql: str
    filters: tuple[str, ...]  # the columns that the dashboard's filters apply to


@dataclass(frozen=True)
class Column:
    name: str
    heading: str
    format: Format = "text"


@dataclass(frozen=True)
class Panel:
    title: str
    kind: Literal["number", "table", "lines", "graph"]
    width: int
    dataset: Dataset
    description: str
    columns: tuple[Column, ...]
    series: str = ""  # the column that has a line for each of its values
    red_from: int = 0  # the value from which Grafana shows a number in red


@dataclass(frozen=True)
class Row:
    height: int  # in lines of a table
    panels: list[Panel]
    heading: str = ""  # of the section that starts with this row


JOB = ("job",)
GROUP = ("job", "group_id")
CHOICE = ("job", "group_id", "choice")

GROUP_CHOICES = Dataset("group_choices", health.GROUP_CHOICES, JOB)
COMMUNITY_CHOICES = Dataset("community_choices", communities.CHOICES, GROUP)
HEALTH = Dataset("health", health.HEALTH, GROUP)
RESULT = Dataset("result", communities.RESULT, GROUP)

COMMUNITY = Column("community", "Community")
SIZE = Column("size", "Size", "count")
SHARE = Column("share", "Share", "share")
CONDUCTANCE = Column("conductance", "Conductance", "score")
MAIN_MEMBERS = Column("main_members", "Main members")
NODES = Column("nodes", "Nodes", "count")
MODULARITY = Column("modularity", "Modularity", "score")
KEPT = Column("kept", "Kept", "share")
AGE = Column("age", "Age in hours", "hours")
FAILED_RUNS = Column("failed_runs", "Failed runs", "count")
STATUS = Column("status", "Status")
MESSAGE = Column("message", "Error or warnings", "long text")
WHEN = Column("run_time", "When", "time")
MOVE = (Column("old_community", "From"), Column("new_community", "To"))
GROWTH = (
    COMMUNITY,
    SIZE,
    Column("change", "Change", "change"),
    Column("nodes_joined", "Joined", "count"),
    Column("nodes_left", "Left", "count"),
    Column("moved_in", "Moved in", "count"),
    Column("moved_out", "Moved out", "count"),
)
TINY = communities.LEAST_SIZE - 1


def number(title: str, width: int, dataset: Dataset, column: Column, description: str, red_from: int = 0) -> Panel:
    return Panel(title, "number", width, dataset, description, (column,), red_from=red_from)


def table(title: str, width: int, dataset: Dataset, description: str, *columns: Column) -> Panel:
    return Panel(title, "table", width, dataset, description, columns)


# fmt: off
ROWS = [
    Row(6, [
        table("Groups", 8, Dataset("groups", health.GROUPS, JOB),
              "Those that failed come first, then the largest, up to 1,000. A job without groups has one row.",
              Column("group_name", "Group"), STATUS, AGE, FAILED_RUNS, NODES, Column("communities", "Communities", "count"),
              MODULARITY, KEPT, MESSAGE),
        number("Age", 2, HEALTH, AGE, "hours since the last good run", red_from=26),
        number("Failed runs", 2, HEALTH, FAILED_RUNS, "in the last 7 days", red_from=1),
    ]),
    Row(2, [
        number("Nodes", 2, RESULT, NODES, "in the graph"),
        number("Communities", 3, RESULT, Column("communities", "Communities", "count"), f"of over {TINY} nodes"),
        number("Tiny communities", 3, RESULT, Column("tiny_communities", "Tiny", "count"), f"of {TINY} nodes or fewer"),
        number("Modularity", 2, RESULT, MODULARITY, "of the best level"),
        number("Kept", 2, RESULT, KEPT, "stayed in their community"),
    ]),
    Row(12, [
        table("Largest communities", 12, Dataset("communities", communities.LARGEST, GROUP),
              "The 25 largest, with their share of all nodes.",
              COMMUNITY, Column("size", "Size", "bar"), SHARE, CONDUCTANCE, MAIN_MEMBERS),
    ]),
    Row(11, [
        table("Growth in the last run", 6, Dataset("growth_in_run", changes.GROWTH_IN_RUN, CHOICE),
              "The 10 largest changes. Nodes join and leave the result, and move between its communities.", *GROWTH),
        table("Growth in 7 days", 6, Dataset("growth_in_week", changes.GROWTH_IN_WEEK, CHOICE),
              "The same for the runs of the last 7 days. Communities that have ended are not listed.", *GROWTH),
    ], "Which communities grew, and why? Choose one in the Community filter to narrow the panels below."),
    Row(14, [
        Panel("Sizes over time", "lines", 6, Dataset("sizes", changes.SIZES, CHOICE),
              "The 10 that are largest now, or the chosen one.", (SIZE,), series="community"),
        Panel("Community graph", "graph", 6, Dataset("links", communities.LINKS, CHOICE),
              "The 25 heaviest links among the 10 largest, or among the chosen one and its 9 closest neighbours.",
              (Column("source", "Source"), Column("target", "Target"), Column("weight", "Weight", "weight"))),
    ]),
    Row(3, [
        table("How much is shown", 12, Dataset("shown", changes.LEFT_OUT, CHOICE), "What the panels above leave out.",
              Column("panel", "Panel"), Column("shown", "Shows")),
    ]),
    Row(1, [
        table("Chosen community", 12, Dataset("chosen", communities.CHOSEN, CHOICE),
              "The one in the Community filter, or else the largest. The next three panels are about it.",
              COMMUNITY, SIZE, CONDUCTANCE, MAIN_MEMBERS, Column("kinds", "Kinds")),
    ], "Who is in it? This is the community that you choose in the filter, or else the largest."),
    Row(11, [
        table("Members", 3, Dataset("members", communities.MEMBERS, CHOICE),
              "Up to 100, the top members first.", Column("node", "Node"), Column("name", "Name")),
        table("Parts", 5, Dataset("parts", communities.PARTS, CHOICE),
              "Its 10 largest communities at the next finer level.",
              Column("community", "Part, with its id at the finer level"), SIZE, SHARE),
        table("Neighbours", 4, Dataset("neighbours", communities.NEIGHBOURS, CHOICE),
              "Its 10 heaviest links to other communities.", COMMUNITY, Column("weight", "Weight", "weight"), SHARE),
    ]),
    Row(12, [
        table("Profiles", 6, Dataset("profiles", communities.PROFILES, CHOICE),
              "The 3 values that most set each of the 25 largest apart, or all values of the chosen one.",
              COMMUNITY, Column("attribute", "Attribute"), Column("value", "Value"), SHARE, Column("lift", "Lift", "ratio")),
        table("Recent merges and splits", 6, Dataset("events", changes.EVENTS, CHOICE),
              "The 25 largest in the runs that are kept. Those of tiny communities are only counted.",
              WHEN, COMMUNITY, Column("event", "Event"), Column("other_community", "Other"), SIZE),
    ], "What are they about, and who moved between them?"),
    Row(11, [
        table("Largest moves", 6, Dataset("flows", changes.FLOWS, CHOICE),
              "The 10 largest flows of the last 7 days, or else of the last run.", *MOVE, NODES),
        table("Latest movers", 6, Dataset("movers", changes.MOVERS, CHOICE),
              "Up to 100 nodes of those runs, by id.", WHEN, Column("node", "Node"), *MOVE),
    ]),
    Row(8, [
        Panel("Modularity and share kept", "lines", 6, Dataset("quality", changes.QUALITY, GROUP),
              "Up to 1,000 runs.", (MODULARITY, Column("kept", "Kept", "score"))),
        Panel("Communities over time", "lines", 6, Dataset("counts", changes.COUNTS, GROUP),
              "Up to 1,000 runs. Sizes are known only for those that are kept.",
              (Column("communities", "All", "count"), Column("not_tiny", f"Of over {TINY} nodes", "count"))),
    ], "How has the whole result changed?"),
    Row(8, [
        table("Last runs", 12, Dataset("runs", health.LAST_RUNS, GROUP), "The last 100, of the job and of the chosen group.",
              Column("started_at", "Started", "time"), Column("as_of", "As of", "time"), Column("run_of", "Run of"),
              STATUS, NODES, Column("edges", "Edges", "count"), Column("changed_nodes", "Changed nodes", "count"), MESSAGE),
    ]),
]
# fmt: on

PANELS = [panel for row in ROWS for panel in row.panels]
