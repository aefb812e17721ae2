"""The columns of a campaign's three tables."""

from collections.abc import Mapping
from functools import cache

import pyarrow as pa

FORMAT_KEY = b"lotcut.format_version"
#: Raise it when a column changes, and keep reading the older versions.
FORMAT_VERSION = 1
#: In the order of a commit: a row in `results` says that the job's other rows are there.
TABLES = ("cuts", "progress", "results")
STATUSES = ("optimal", "feasible", "infeasible", "unknown", "error")

_ARROW_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_RESULTS = {
    "job_id": str,
    "instance": str,
    "class": str,
    "source": str,
    "problem": str,
    "method": str,
    "label": str,
    "solver": str,
    "settings": str,
    "seed": int,
    "time_limit": float,
    "status": str,
    "objective": float,
    "bound": float,
    "gap": float,
    "seconds": float,
    "nodes": int,
    "columns": int,
    "iterations": int,
    "patterns": int,
    "waste_percent": float,
    "pricing_seconds": float,
    "master_seconds": float,
    "mip_seconds": float,
    "message_seconds": float,
    "workers": int,
    "attempts": int,
    "peak_memory_mb": float,
    "details": str,
    "reason": str,
    "error": str,
    "finished_at": pa.timestamp("us", tz="UTC"),
    "lotcut_version": str,
}
_PROGRESS = {"job_id": str, "seconds": float, "objective": float, "bound": float}


@cache
def schema_of(table: str) -> pa.Schema:
    if table == "cuts":
        from lotcut.pipelines.reports.flat import CUT_COLUMNS

        return _schema({"job_id": str, **CUT_COLUMNS})
    return _schema({"results": _RESULTS, "progress": _PROGRESS}[table])


def _schema(columns: Mapping[str, object]) -> pa.Schema:
    fields = [
        (name, _ARROW_TYPES[kind] if isinstance(kind, type) else kind) for name, kind in columns.items()
    ]
    return pa.schema(fields, metadata={FORMAT_KEY: str(FORMAT_VERSION)})
