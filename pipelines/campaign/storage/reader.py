"""Reads a campaign's tables and plans, at any moment."""

import json
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from lotcut.pipelines.campaign.storage.location import Location, StoreError, Url
from lotcut.pipelines.campaign.storage.schema import FORMAT_KEY, FORMAT_VERSION
from lotcut.solvers import InputError, Plan, parse_plan


def read_results(url: Url) -> pa.Table:
    return read_table(url, "results")


def read_progress(url: Url) -> pa.Table:
    return read_table(url, "progress")


def read_cuts(url: Url) -> pa.Table:
    return read_table(url, "cuts")


def read_table(url: Url, table: str, columns: Sequence[str] | None = None) -> pa.Table:
    location = Location(url)
    try:
        parts = [part for _, part in read_parts(location, table, columns)]
    except StoreError as error:
        raise InputError(str(error)) from None
    if not parts:
        raise InputError(f"{location.name}: there is no campaign here (no {table}/*.parquet)")
    return pa.concat_tables(parts, promote_options="default")


def read_plan(url: Url, job_id: str) -> Plan:
    location = Location(url)
    try:
        data = location.get(plan_name(job_id))
    except StoreError as error:
        raise InputError(str(error)) from None
    if data is None:
        raise InputError(f"{location.name}: job {job_id} has no plan")
    return parse_plan(json.loads(data))


def plan_name(job_id: str) -> str:
    return f"plans/{job_id}.json"


def read_parts(
    location: Location, table: str, columns: Sequence[str] | None = None
) -> Iterator[tuple[str, pa.Table]]:
    """The name and the rows of each file of a table, one at a time."""
    for name in location.names(table):
        path = f"{table}/{name}"
        if name.endswith(".parquet") and (data := location.get(path)) is not None:
            yield path, open_part(data, f"{location.name}/{path}").read(columns, use_threads=False)


def open_part(data: bytes, place: str) -> pq.ParquetFile:
    try:
        part = pq.ParquetFile(pa.BufferReader(data))
    except (pa.ArrowException, OSError):
        raise InputError(f"{place}: this is no Parquet file; move it away to go on") from None
    version = (part.schema_arrow.metadata or {}).get(FORMAT_KEY, b"")
    if not version.isdigit():
        raise InputError(f"{place}: lotcut did not write this file; a campaign needs a folder of its own")
    if int(version) > FORMAT_VERSION:
        raise InputError(f"{place}: format version {int(version)} needs a newer lotcut")
    return part
