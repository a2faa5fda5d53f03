"""What one call holds of a Spark session: its settings, its checkpoints and the names of its stages."""

import math
import os
import shutil
import threading
import uuid
from collections.abc import Callable
from typing import TypeVar

from pyspark import StorageLevel, TaskContext
from pyspark.sql import DataFrame, SparkSession

from maba._binary import MabaError
from maba._run import Settings

PARTITIONS = "spark.sql.shuffle.partitions"
# Spark hands the session's settings to each job, so this names the stages over Spark Connect too.
DESCRIPTION = "spark.job.description"
PLANNING = {
    "spark.sql.autoBroadcastJoinThreshold": "-1",  # a broadcast goes through the driver
    "spark.sql.adaptive.enabled": "false",  # or a checkpoint forgets its partitioning, and each round shuffles it again
}
# A partition with fewer edges costs more to schedule than to work on, and one with more may not fit in an executor.
FEW_EDGES, MANY_EDGES = 250_000, 4_000_000
ATTEMPTS = 3

T = TypeVar("T")

# The settings of a session are those of all its threads.
one_at_a_time = threading.Lock()


class Work:
    def __init__(self, spark: SparkSession, checkpoint_dir: str | os.PathLike[str] | None) -> None:
        self.spark = spark
        self.folder = None if checkpoint_dir is None else f"{os.fspath(checkpoint_dir).rstrip('/')}/maba-{uuid.uuid4().hex}"
        self.kept: list[DataFrame] = []
        self.files = 0
        self.restore: dict[str, str | None] = {}

    def set(self, key: str, value: str) -> None:
        self.restore.setdefault(key, self.spark.conf.get(key, None))
        self.spark.conf.set(key, value)

    def name(self, stage: str) -> None:
        """Name the jobs that follow, for Spark's UI."""
        self.set(DESCRIPTION, f"maba: {stage}")

    def partitions(self, edges: int) -> int:
        allowed = self.spark.conf.get(PARTITIONS) or ""
        most = int(allowed) if allowed.isdigit() else math.inf  # some platforms have "auto"
        return int(max(min(most, edges // FEW_EDGES + 2), math.ceil(edges / MANY_EDGES)))

    def plan_rounds(self, edges: int) -> None:
        """Set the session up for rounds over so many edges. The caller's own query must have run before."""
        for key, value in (PLANNING | {PARTITIONS: str(self.partitions(edges))}).items():
            self.set(key, value)

    def keep(self, frame: DataFrame, key: str | None = None) -> DataFrame:
        """Compute a frame that is partitioned by the key, and cut it off from its plan until it is released."""
        if self.folder is None:
            kept = measured(frame) if key == "vertex" else frame.localCheckpoint()
        else:
            self.files += 1
            path = f"{self.folder}/{self.files}"
            frame.write.parquet(path)
            kept = self.spark.read.schema(frame.schema).parquet(path)
            kept = kept if key is None else kept.repartition(key).persist()
        self.kept.append(kept)
        return kept

    def release(self, *frames: DataFrame) -> None:
        """Free those of the frames that were kept."""
        for frame in frames:
            if any(frame is kept for kept in self.kept):
                self.kept = [kept for kept in self.kept if kept is not frame]
                self.free(frame)

    def free(self, frame: DataFrame) -> None:
        if self.folder is not None:
            frame.unpersist()
        elif "_jdf" in vars(frame):  # over Spark Connect, the server frees a checkpoint once the client has dropped it
            rows = frame._jdf.queryExecution().logical().rdd()
            rows.context().unpersistRDD(rows.id(), False)  # since `unpersist` would log a warning each time

    def close(self) -> None:
        try:
            self.release(*self.kept)
            if self.files and self.folder is not None:
                self.name("removing the checkpoints")
                self.spark.range(0).write.mode("overwrite").parquet(self.folder)  # a data frame has no other way to delete
                shutil.rmtree(self.folder.removeprefix("file:"), ignore_errors=True)  # what is left, where the driver reaches it
        finally:
            for key, value in self.restore.items():
                if value is None:
                    self.spark.conf.unset(key)
                else:
                    self.spark.conf.set(key, value)


def as_result(frame: DataFrame) -> DataFrame:
    """Compute a frame that outlasts the work, on two executors. Spark frees it once nothing refers to it."""
    master = frame.sparkSession.conf.get("spark.master", None) or ""
    is_alone = master == "local" or master.startswith("local[")  # where a second copy would only bring warnings
    return frame.localCheckpoint(storageLevel=StorageLevel.DISK_ONLY if is_alone else StorageLevel.DISK_ONLY_2)


def measured(frame: DataFrame) -> DataFrame:
    """Return a checkpoint that knows its true size, as a cache does.

    A plain one inherits an estimate, which is a product over its joins. Each round joins the vertices several times,
    so that would soon be a number of a million digits.
    """
    cached = frame.select("*").persist()
    try:
        return cached.localCheckpoint()
    finally:
        cached.unpersist()


def with_threads(settings: Settings) -> Settings:
    """Leave the executor's other cores to its other tasks."""
    task = TaskContext.get()
    return {"threads": 1 if task is None else task.cpus()} | settings


def attempt(task: Callable[[Work], T], spark: SparkSession, checkpoint_dir: str | os.PathLike[str] | None) -> T:
    """Do a task, and leave the session as it was. Start again if a checkpoint was lost with its executor."""
    for _ in range(ATTEMPTS):
        with one_at_a_time:
            work = Work(spark, checkpoint_dir)
            try:
                return task(work)
            except Exception as error:  # which is Py4J's in a classic session
                if "No module named 'maba'" in str(error):
                    raise MabaError("the executors cannot import maba; install the same wheel on each of them") from error
                if "CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND" not in str(error):
                    raise
                lost = error
            finally:
                work.close()
    raise MabaError(
        f"executors were lost in {ATTEMPTS} attempts; set `checkpoint_dir` to a folder that all of them reach"
    ) from lost
