"""One local cluster for all the tests: two executor processes, and a Spark Connect server, all on loopback."""

import json
import os
import random
import socket
import sys
import urllib.request

import pandas as pd
import pyspark
import pytest
from pyspark.sql import SparkSession

os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_HOME": pyspark.__path__[0], "PYSPARK_PYTHON": sys.executable}


def pytest_configure(config):
    config.addinivalue_line("markers", "long: runs only with MABA_TEST_LONG")
    config.addinivalue_line("filterwarnings", "error::maba.MabaWarning")
    config.addinivalue_line("filterwarnings", "ignore:PySpark does not yet fully support pandas")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not os.environ.get("MABA_TEST_LONG"):
        pytest.skip("set MABA_TEST_LONG")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    settings = {
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": free_port(),
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("tables")),
        "spark.ui.port": 0,
        "spark.ui.showConsoleProgress": "false",
        "spark.locality.wait": 0,
        "spark.storage.cachedPeersTtl": 0,  # or an executor that was once alone copies nothing to a new one for a minute
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def ui(spark):
    """Return what Spark's UI lists, such as its stages."""

    def listed(what):
        context = spark.sparkContext
        context._jsc.sc().listenerBus().waitUntilEmpty()
        with urllib.request.urlopen(f"{context.uiWebUrl}/api/v1/applications/{context.applicationId}/{what}") as page:
            return json.load(page)

    return listed


@pytest.fixture(scope="session")
def planted():
    """Return a function that makes a graph of circles, with a fifth of its edges between them."""

    def make(circles, size, degree, seed=1):
        pick = random.Random(seed)
        pairs = set()
        for node in range(circles * size):
            for _ in range(degree // 2):
                other = node // size * size + pick.randrange(size) if pick.random() < 0.8 else pick.randrange(circles * size)
                pairs.add((min(node, other), max(node, other)))
        return pd.DataFrame(sorted(pairs), columns=["source", "target"])

    return make
