"""Gives the files of an older lotcut the columns that have been added since.

pyarrow, pandas and DuckDB take a folder's columns from its first file, and DuckDB fails on a later file that
lacks one. So the files of a table are rewritten from the last to the first, before anything is appended.
"""

from functools import partial

import pyarrow as pa

from lotcut.pipelines.campaign.storage.location import Location
from lotcut.pipelines.campaign.storage.parts import rewrite
from lotcut.pipelines.campaign.storage.reader import part_names, read_parts, with_all_columns
from lotcut.pipelines.campaign.storage.schema import TABLES, schema_of
from lotcut.solvers import InputError


def needs_upgrade(location: Location) -> bool:
    """`results` comes last in an upgrade, and its metadata stands for the columns of all tables."""
    current = schema_of("results").metadata
    return any(part.schema.metadata != current for _, part in read_parts(location, "results", []))


def upgrade(location: Location) -> None:
    for table in TABLES:
        for name in reversed(part_names(location, table)):
            rewrite(location, name, partial(_upgraded, table, f"{location.name}/{name}"))


def _upgraded(table: str, place: str, rows: pa.Table) -> pa.Table:
    schema = schema_of(table)
    if unknown := [name for name in rows.column_names if name not in schema.names]:
        raise InputError(f"{place}: its column {unknown[0]!r} needs a newer lotcut")
    return with_all_columns(rows, table).cast(schema)
