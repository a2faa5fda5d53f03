"""Programs with a session of their own: over Spark Connect, and the manual's under spark-submit."""

import os
import re
import subprocess
import sys
import urllib.parse
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[3] / "docs" / "spark.md").read_text()

OVER_CONNECT = """
import sys, maba, pandas
from pyspark.sql import SparkSession

spark = SparkSession.builder.remote(sys.argv[1]).getOrCreate()
graph = pandas.read_parquet(sys.argv[2])
edges = spark.createDataFrame(graph)
one = maba.detect(graph)

def labels(frame):
    return sorted(frame[["node", "community"]].to_numpy().tolist())

assert labels(maba.detect(edges).labels.toPandas()) == labels(one.labels)
grouped = maba.detect(edges.crossJoin(spark.range(3).toDF("tenant")), by="tenant")
assert labels(grouped.labels.where("group_id = 2").toPandas()) == labels(one.labels)
large = maba.detect(edges, local_edges=len(graph) // 3)
assert large.modularity > one.modularity - 0.01
again = maba.detect(edges, local_edges=len(graph) // 3, previous=large)
assert labels(again.labels.toPandas()) == labels(large.labels.toPandas())
assert spark.conf.get("spark.sql.adaptive.enabled") == "true"
"""


@pytest.mark.long
def test_over_spark_connect(spark, ui, planted, tmp_path):
    planted(8, 30, 12).to_parquet(tmp_path / "edges.parquet")
    url = f"sc://127.0.0.1:{spark.conf.get('spark.connect.grpc.binding.port')}"
    jobs = {job["jobId"] for job in ui("jobs")}
    subprocess.run([sys.executable, "-c", OVER_CONNECT, url, tmp_path / "edges.parquet"], check=True)
    assert "maba: labelling the nodes" in {job.get("description") for job in ui("jobs") if job["jobId"] not in jobs}


def example(heading):
    return re.search(f"^#+ {heading}\n.*?```python\n(.*?)```", MANUAL, re.DOTALL | re.MULTILINE)[1]


def test_the_first_example(spark, planted):
    spark.createDataFrame(planted(4, 10, 6)).toDF("follower", "followee").createOrReplaceTempView("follows")
    exec(example("Spark"), {"spark": spark})
    assert spark.table("labels").count() == 40


@pytest.mark.long
def test_the_nightly_job_keeps_its_ids_in_postgres(planted, tmp_path):
    def sql(statement, rows=None):
        command = ["psql", os.environ["MABA_TEST_POSTGRES"], "-qXAt", "-v", "ON_ERROR_STOP=1", "-c", statement]
        return subprocess.run(command, input=rows, capture_output=True, text=True, check=True).stdout.splitlines()

    server = urllib.parse.urlparse(os.environ["MABA_TEST_POSTGRES"])
    login = {"JDBC_URL": f"jdbc:postgresql://{server.hostname}:{server.port}{server.path}", "PGUSER": server.username}
    (tmp_path / "nightly.py").write_text(example("A nightly job, from and to Postgres"))

    def night():
        submit = Path(os.environ["SPARK_HOME"], "bin", "spark-submit")
        command = [submit, "--master", "local[2]", "--jars", os.environ["MABA_TEST_JDBC"], "--conf", "spark.ui.enabled=false"]
        environment = os.environ | login | {"PGPASSWORD": server.password}
        subprocess.run([*command, "nightly.py"], cwd=tmp_path, env=environment, check=True)
        return set(sql("SELECT node, community FROM labels"))

    sql("DROP TABLE IF EXISTS follows, labels, labels_next; CREATE TABLE follows (follower bigint, followee bigint)")
    sql("COPY follows FROM STDIN CSV HEADER", planted(8, 30, 12).to_csv(index=False))
    sql(re.search("```sql\n(.*?)```", MANUAL, re.DOTALL)[1])
    first = night()
    assert len(first) == 240
    # Without its largest community, a run from nothing would number the others anew.
    sql("DELETE FROM follows USING labels WHERE node IN (follower, followee) AND community = 0")
    assert night() == {row for row in first if not row.endswith("|0")}
