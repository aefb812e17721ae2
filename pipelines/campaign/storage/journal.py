"""The commit protocol: how results enter a campaign's folder once, and stay.

A commit first writes its whole batch to the shard's journal, in one step. Then come the plans and
the three tables, each of which is safe to repeat. So whoever finds a journal finishes its commit.
"""

import contextlib
import gzip
import json
import random
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TypedDict

from lotcut.pipelines.campaign.storage.lease import DRIVERS, BusyError, Lease
from lotcut.pipelines.campaign.storage.location import TEMPORARY, Location, Url
from lotcut.pipelines.campaign.storage.parts import NewestPart, Row, remove_jobs
from lotcut.pipelines.campaign.storage.reader import plan_name, read_parts
from lotcut.pipelines.campaign.storage.schema import TABLES
from lotcut.pipelines.campaign.storage.shard import Shard
from lotcut.solvers import InputError

JOB_LISTS = "_lotcut/jobs"
CHECKPOINTS = "checkpoints"
_JOURNALS = "_lotcut/journal"
_JOURNAL_FORMAT = "lotcut-journal/1"
_REPAIR = "repair"


class Outcome(TypedDict):
    """All that is stored of one job, as plain data."""

    job_id: str
    plan: str | None
    rows: dict[str, list[Row]]


class Journal:
    """Every method is safe to repeat after a StoreError."""

    def __init__(self, url: Url, shard: Shard) -> None:
        self._url, self._shard = url, shard
        self._unguarded = Location(url, owner=shard.name)
        self.lease = Lease(self._unguarded, shard.name, shard.overlaps)
        self._location = Location(url, owner=shard.name, guard=self.lease.confirm)
        self._parts: dict[str, NewestPart] = {}
        self._checkpoints: set[str] = set()
        self.name = self._location.name

    def claim(self, on_note: Callable[[str], None]) -> None:
        for table in TABLES:  # Refuse a stranger's folder before writing into it.
            next(read_parts(self._unguarded, table, []), None)
        for folder in (TEMPORARY, DRIVERS, _JOURNALS, JOB_LISTS, CHECKPOINTS, "plans"):
            self._unguarded.make_folder(folder)
        self.lease.acquire(on_note)

    def recover(self) -> None:
        """Finish what killed drivers left half done."""
        for name in self._overlapping(TEMPORARY):
            self._location.remove(f"{TEMPORARY}/{name}")
        if self._overlapping(_JOURNALS):
            with self._repairing() as location:
                for name in self._overlapping(_JOURNALS):
                    _replay(location, name)

    def finished(self, outdated: Callable[[Row], bool]) -> Iterator[tuple[str, str]]:
        """The id and status of each stored job. Removes the error rows that are `outdated`."""
        for name, part in read_parts(self._location, "results", ["job_id", "status", "problem", "source"]):
            removed = set()
            for row in part.to_pylist():
                if row["status"] == "error" and self._shard.owns(row["job_id"]) and outdated(row):
                    removed.add(row["job_id"])
                else:
                    yield row["job_id"], row["status"]
            if removed:
                with self._repairing() as location:
                    remove_jobs(location, name, removed)

    def begin(self, statuses: Mapping[str, str | None]) -> None:
        """Make the tables readable, and record which jobs the campaign has."""
        self._parts = _open_parts(self._location, self._shard.name)
        own_list = f"{self._shard.name}.json"
        self._location.put({f"{JOB_LISTS}/{own_list}": json.dumps({"job_ids": list(statuses)}).encode()})
        for name in set(self._overlapping(JOB_LISTS)) - {own_list}:
            self._location.remove(f"{JOB_LISTS}/{name}")
        self._checkpoints = {name.partition(".")[0] for name in self._location.names(CHECKPOINTS)}
        self._forget_checkpoints([job for job, status in statuses.items() if status not in (None, "error")])

    def has_checkpoint(self, job_id: str) -> bool:
        return job_id in self._checkpoints

    def checkpoint_of(self, job_id: str) -> bytes | None:
        return self._location.get(_checkpoint_name(job_id))

    def save_checkpoints(self, checkpoints: Mapping[str, bytes]) -> None:
        self._checkpoints.update(checkpoints)
        self._location.put({_checkpoint_name(job_id): data for job_id, data in checkpoints.items()})

    def commit(self, batch: Sequence[Outcome]) -> None:
        journal = json.dumps({"format": _JOURNAL_FORMAT, "batch": batch}).encode()
        self._location.put({self._journal(): gzip.compress(journal, compresslevel=1)})
        _apply(self._location, self._parts, batch)
        # A failed job keeps its checkpoint, for a retry with more memory, say.
        self._forget_checkpoints([outcome["job_id"] for outcome in batch if outcome["plan"]])

    def end(self) -> None:
        """Call only when the last commit is complete."""
        self._location.remove(self._journal())

    def _journal(self) -> str:
        return f"{_JOURNALS}/{self._shard.name}.json.gz"

    def _overlapping(self, folder: str) -> list[str]:
        """The files there that no running driver owns: this shard's, and those of another split."""
        return [name for name in self._location.names(folder) if self._shard.overlaps(name.partition(".")[0])]

    def _forget_checkpoints(self, job_ids: Collection[str]) -> None:
        for job_id in self._checkpoints.intersection(job_ids):
            self._location.remove(_checkpoint_name(job_id))
            self._checkpoints.discard(job_id)

    @contextlib.contextmanager
    def _repairing(self) -> Iterator[Location]:
        """Files from another split hold jobs of several shards, which must take turns to change them."""
        if self._shard.count == 1:
            yield self._location
            return
        turn = Lease(self._unguarded, _REPAIR, _REPAIR.__eq__)
        try:
            while True:
                with contextlib.suppress(BusyError):
                    turn.acquire()
                    break
                time.sleep(random.random())
            yield Location(self._url, owner=self._shard.name, guard=turn.confirm)
        finally:
            turn.release()


def _replay(location: Location, name: str) -> None:
    if (data := location.get(f"{_JOURNALS}/{name}")) is None:
        return
    journal = json.loads(gzip.decompress(data))
    if journal["format"] != _JOURNAL_FORMAT:
        raise InputError(f"{location.name}: the unfinished commit {name} needs a newer lotcut")
    _apply(location, _open_parts(location, name.partition(".")[0]), journal["batch"])
    location.remove(f"{_JOURNALS}/{name}")


def _open_parts(location: Location, shard_name: str) -> dict[str, NewestPart]:
    return {table: NewestPart(location, table, shard_name) for table in TABLES}


def _apply(location: Location, parts: Mapping[str, NewestPart], batch: Sequence[Outcome]) -> None:
    if plans := {plan_name(job["job_id"]): job["plan"].encode() for job in batch if job["plan"]}:
        location.put(plans)
    for table, part in parts.items():
        part.append([row for job in batch for row in job["rows"].get(table, [])])


def _checkpoint_name(job_id: str) -> str:
    return f"{CHECKPOINTS}/{job_id}.json.gz"
