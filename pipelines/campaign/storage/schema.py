"""The columns of a campaign's three tables."""

import hashlib
from collections.abc import Mapping
from functools import cache

import pyarrow as pa

FORMAT_KEY = b"lotcut.format_version"
#: Raise it when a column goes or changes its meaning, and keep reading the older versions.
#: A column that is added needs no more than its line here.
FORMAT_VERSION = 1
_COLUMNS_KEY = b"lotcut.columns"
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
    "instance_file": str,
    "setups": int,
    "late_pieces": int,
    "short_pieces": int,
}
_PROGRESS = {"job_id": str, "seconds": float, "objective": float, "bound": float}


@cache
def schema_of(table: str) -> pa.Schema:
    fields = [
        (name, _ARROW_TYPES[kind] if isinstance(kind, type) else kind)
        for name, kind in _columns(table).items()
    ]
    return pa.schema(fields, metadata={FORMAT_KEY: str(FORMAT_VERSION), _COLUMNS_KEY: columns_digest()})


@cache
def columns_digest() -> str:
    """Differs between versions of lotcut whose tables differ."""
    return hashlib.sha256(repr([list(_columns(table)) for table in TABLES]).encode()).hexdigest()[:8]


def _columns(table: str) -> Mapping[str, object]:
    from lotcut.pipelines.reports.flat import CUT_COLUMNS

    return {"results": _RESULTS, "progress": _PROGRESS, "cuts": {"job_id": str, **CUT_COLUMNS}}[table]
