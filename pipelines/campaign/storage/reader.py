"""Reads a campaign's tables and plans, at any moment."""

import json
import re
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from lotcut.pipelines.campaign.storage.failures import refusal_as_bad_input
from lotcut.pipelines.campaign.storage.location import Location, Url
from lotcut.pipelines.campaign.storage.schema import FORMAT_KEY, FORMAT_VERSION, schema_of
from lotcut.solvers import InputError, Plan, parse_plan

INSTANCES = "instances"
#: Unlike any file of a user's, since sources may lie in the same folder.
STORED_INSTANCE = re.compile(r"[0-9a-f]{24}\.lotcut\.json")


def read_results(url: Url) -> pa.Table:
    return read_table(url, "results")


def read_progress(url: Url) -> pa.Table:
    return read_table(url, "progress")


def read_cuts(url: Url) -> pa.Table:
    return read_table(url, "cuts")


def read_table(url: Url, table: str, columns: Sequence[str] | None = None) -> pa.Table:
    location = Location(url)
    with refusal_as_bad_input():
        parts = [with_all_columns(part, table, columns) for _, part in read_parts(location, table, columns)]
    if not parts:
        cause = location.missing_bucket() or f"there is no campaign here (no {table}/*.parquet)"
        raise InputError(f"{location.name}: {cause}")
    return pa.concat_tables(parts, promote_options="default")


def read_plan(url: Url, job_id: str) -> Plan:
    location = Location(url)
    with refusal_as_bad_input():
        data = location.get(plan_name(job_id))
    if data is None:
        raise InputError(f"{location.name}: job {job_id} has no plan")
    return parse_plan(json.loads(data))


def plan_name(job_id: str) -> str:
    return f"plans/{job_id}.json"


def instance_name(content: str) -> str:
    """`content` is the instance's digest."""
    return f"{INSTANCES}/{content[:24]}.lotcut.json"


def part_names(location: Location, table: str) -> list[str]:
    return [f"{table}/{name}" for name in location.names(table) if name.endswith(".parquet")]


def read_parts(
    location: Location, table: str, columns: Sequence[str] | None = None
) -> Iterator[tuple[str, pa.Table]]:
    """The name and the rows of each file of a table, one at a time."""
    for name in part_names(location, table):
        if (data := location.get(name)) is not None:
            yield name, open_part(data, f"{location.name}/{name}").read(columns, use_threads=False)


def with_all_columns(rows: pa.Table, table: str, columns: Sequence[str] | None = None) -> pa.Table:
    """Null in the columns that an older lotcut did not have."""
    schema = schema_of(table)
    wanted = schema.names if columns is None else columns
    for name in wanted:
        if name not in rows.column_names:
            rows = rows.append_column(schema.field(name), pa.nulls(len(rows), schema.field(name).type))
    return rows.select(list(dict.fromkeys([*wanted, *rows.column_names])))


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
