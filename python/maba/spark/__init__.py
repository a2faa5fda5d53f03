"""`maba.detect` on Spark's data frames. Nothing outside this package imports PySpark."""

from maba.spark._detect import detect

__all__ = ["detect"]
