"""Grows a table by rewriting its newest file under the same name.

Merging small files would show rows twice for a moment. A rewrite keeps the old file's data where it
was, byte for byte: DuckDB reads a footer and opens the file again for the data, and must still find it.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lotcut.pipelines.campaign.storage.location import Location
from lotcut.pipelines.campaign.storage.reader import open_part
from lotcut.pipelines.campaign.storage.schema import schema_of

Row = dict[str, Any]

#: A file this large is left alone, so the cost of a commit does not grow with the campaign.
FULL_BYTES = 2**19
_MAGIC = b"PAR1"


class NewestPart:
    """The file of one table that one shard appends to."""

    def __init__(self, location: Location, table: str, shard_name: str) -> None:
        self._location, self._schema = location, schema_of(table)
        self._prefix = f"{table}/part-{shard_name}-"
        paths = (f"{table}/{name}".removesuffix(".parquet") for name in location.names(table))
        tails = [path.removeprefix(self._prefix) for path in paths]
        self._number = max((int(tail) for tail in tails if tail.isdecimal()), default=0)
        stored = location.get(self._name(self._number))
        self._data = stored or _encode(self._schema.empty_table())
        if stored is None:  # An empty folder is no table.
            location.put({self._name(self._number): self._data}, create_folder=True)
        part = open_part(self._data, f"{location.name}/{self._name(self._number)}")
        self._job_ids = set(part.read(["job_id"], use_threads=False)["job_id"].to_pylist())
        self._appendable = part.schema_arrow.equals(self._schema, check_metadata=True)

    def append(self, rows: Sequence[Row]) -> None:
        """Add the rows in one step. Repeating the last call adds nothing, even in a later run."""
        rows = [row for row in rows if row["job_id"] not in self._job_ids]
        if not rows:
            return
        table = pa.Table.from_pylist(rows, schema=self._schema)
        if self._appendable and len(self._data) < FULL_BYTES:
            number, data, job_ids = self._number, _extended(self._data, table), self._job_ids
        else:
            number, data, job_ids = self._number + 1, _encode(table), set()
        self._location.put({self._name(number): data})
        self._number, self._data, self._appendable = number, data, True
        self._job_ids = job_ids | {row["job_id"] for row in rows}

    def _name(self, number: int) -> str:
        return f"{self._prefix}{number:05}.parquet"


def rewrite(location: Location, name: str, change: Callable[[pa.Table], pa.Table]) -> None:
    if (data := location.get(name)) is None:
        return
    rows = open_part(data, f"{location.name}/{name}").read(use_threads=False)
    if not (changed := change(rows)).equals(rows, check_metadata=True):
        location.put({name: _encode(changed, after=_body(data))})


def without_jobs(job_ids: Collection[str], rows: pa.Table) -> pa.Table:
    return rows.filter(pc.invert(pc.is_in(rows["job_id"], pa.array(job_ids, pa.string()))))


def with_instance_files(files: Mapping[str, str], rows: pa.Table) -> pa.Table:
    """`files` maps job ids to the names of their instances."""
    field = rows.schema.field("instance_file")
    pairs = zip(rows["job_id"].to_pylist(), rows[field.name].to_pylist(), strict=True)
    names = pa.array([files.get(job_id, name) for job_id, name in pairs], field.type)
    return rows.set_column(rows.schema.get_field_index(field.name), field, names)


def _extended(old: bytes, table: pa.Table) -> bytes:
    new = _encode(table, after=_body(old))
    footer = pq.read_metadata(pa.BufferReader(old))
    footer.append_row_groups(pq.read_metadata(pa.BufferReader(new)))
    sink = pa.BufferOutputStream()
    footer.write_metadata_file(sink)
    return _body(new) + bytes(sink.getvalue())[len(_MAGIC) :]


def _encode(table: pa.Table, *, after: bytes = _MAGIC) -> bytes:
    """A file that begins with the bytes `after`, and whose footer knows only this table."""
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, compression="zstd", use_dictionary=False) as writer:
        sink.write(after[len(_MAGIC) :])
        if len(table):
            writer.write_table(table)
    return bytes(sink.getvalue())


def _body(data: bytes) -> bytes:
    """A file less its footer, whose length stands before the closing magic."""
    return data[: -8 - int.from_bytes(data[-8:-4], "little")]
