"""The commit protocol: how results enter a campaign's folder once, and stay.

A commit first writes the instances that are new, and then its whole batch to the shard's journal, in one
step. Then come the plans and the three tables, each of which is safe to repeat. So whoever finds a journal
finishes its commit.
"""

import contextlib
import gzip
import itertools
import json
import random
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, NotRequired, TypedDict

from lotcut.pipelines.campaign.storage.job_lists import JOB_LISTS, write_job_list
from lotcut.pipelines.campaign.storage.lease import DRIVERS, BusyError, Lease
from lotcut.pipelines.campaign.storage.location import TEMPORARY, Location, Url
from lotcut.pipelines.campaign.storage.parts import (
    NewestPart,
    Row,
    rewrite,
    with_instance_files,
    without_jobs,
)
from lotcut.pipelines.campaign.storage.reader import INSTANCES, plan_name, read_parts
from lotcut.pipelines.campaign.storage.schema import TABLES, columns_digest
from lotcut.pipelines.campaign.storage.shard import Shard
from lotcut.pipelines.campaign.storage.upgrade import needs_upgrade, upgrade
from lotcut.solvers import InputError

CHECKPOINTS = "checkpoints"
_JOURNALS = "_lotcut/journal"
_JOURNAL_FORMAT = "lotcut-journal/1"
_REPAIR = "repair"
_FOLDERS = (TEMPORARY, DRIVERS, _JOURNALS, JOB_LISTS, CHECKPOINTS, INSTANCES, "plans")
_INSTANCES_AT_ONCE = 32


class InstanceFile(NamedTuple):
    name: str
    text: str


class Outcome(TypedDict):
    """All that is stored of one job, as plain data."""

    job_id: str
    plan: str | None
    rows: dict[str, list[Row]]
    instance: NotRequired[InstanceFile]


class Journal:
    """Every method is safe to repeat after a StoreError."""

    def __init__(self, url: Url, shard: Shard) -> None:
        self._url, self._shard = url, shard
        self._unguarded = Location(url, owner=shard.name)
        self.lease = Lease(self._unguarded, f"{shard.name}.{columns_digest()}", self._is_rival)
        self._location = Location(url, owner=shard.name, guard=self.lease.confirm)
        self._parts: dict[str, NewestPart] = {}
        self._checkpoints: set[str] = set()
        self._instances: set[str] = set()
        #: The stored jobs of this shard whose instance the folder lacks, each with the file of its row.
        self.without_instance: dict[str, str] = {}
        self.name, self.absolute_name = self._location.name, self._location.absolute_name

    def claim(self, on_note: Callable[[str], None]) -> None:
        for table in TABLES:  # Refuse a stranger's folder before writing into it.
            next(read_parts(self._unguarded, table, []), None)
        for folder in _FOLDERS:
            self._unguarded.make_folder(folder)
        self.lease.acquire(on_note)

    def require_rights(self) -> None:
        self._location.require_rights([*_FOLDERS, *TABLES])

    def recover(self) -> None:
        """Bring older files up to date, and finish what killed drivers left half done."""
        for name in self._overlapping(TEMPORARY):
            self._location.remove(f"{TEMPORARY}/{name}")
        if needs_upgrade(self._location):
            with self._repairing() as location:
                upgrade(location)
        if self._overlapping(_JOURNALS):
            with self._repairing() as location:
                for name in self._overlapping(_JOURNALS):
                    _replay(location, name)

    def finished(self, outdated: Callable[[Row], bool]) -> Iterator[tuple[str, str]]:
        """The id and status of each stored job. Removes the error rows that are `outdated`."""
        self._instances = {f"{INSTANCES}/{name}" for name in self._location.names(INSTANCES)}
        columns = ["job_id", "status", "problem", "source", "instance_file"]
        for name, part in read_parts(self._location, "results", columns):
            removed = set()
            for row in part.to_pylist():
                own = self._shard.owns(row["job_id"])
                if own and row["status"] == "error" and outdated(row):
                    removed.add(row["job_id"])
                    continue
                if own and row["problem"] and row.get("instance_file") not in self._instances:
                    self.without_instance[row["job_id"]] = name
                yield row["job_id"], row["status"]
            if removed:
                with self._repairing() as location:
                    rewrite(location, name, partial(without_jobs, removed))

    def add_instances(self, jobs: Iterable[tuple[str, InstanceFile]]) -> None:
        """For jobs in `without_instance`. Call it before `begin`."""
        files, remaining = dict[str, str](), iter(jobs)
        while chunk := list(itertools.islice(remaining, _INSTANCES_AT_ONCE)):
            self._put_instances(instance for _, instance in chunk)
            files |= {job_id: instance.name for job_id, instance in chunk}
        for name in sorted({self.without_instance[job_id] for job_id in files}):
            with self._repairing() as location:
                rewrite(location, name, partial(with_instance_files, files))

    def begin(self, statuses: Mapping[str, str | None], other_shards: Collection[str] = ()) -> None:
        """Make the tables readable, and record the jobs of this shard and of the others."""
        self._parts = _open_parts(self._location, self._shard.name)
        write_job_list(self._location, self._shard, statuses, other_shards)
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
        self._put_instances(outcome["instance"] for outcome in batch if "instance" in outcome)
        entries = [{key: value for key, value in job.items() if key != "instance"} for job in batch]
        journal = json.dumps({"format": _JOURNAL_FORMAT, "batch": entries}).encode()
        self._location.put({self._journal(): gzip.compress(journal, compresslevel=1)})
        _apply(self._location, self._parts, batch)
        # A failed job keeps its checkpoint, for a retry with more memory, say.
        self._forget_checkpoints([outcome["job_id"] for outcome in batch if outcome["plan"]])

    def end(self) -> None:
        """Call only when the last commit is complete."""
        self._location.remove(self._journal())

    def _is_rival(self, claim: str) -> bool:
        """A driver with other columns excludes all shards, since an upgrade rewrites their files."""
        return self._shard.overlaps(claim) or (
            Shard().overlaps(claim) and f".{columns_digest()}." not in claim
        )

    def _put_instances(self, instances: Iterable[InstanceFile]) -> None:
        if new := {name: text.encode() for name, text in instances if name not in self._instances}:
            self._location.put(new)
            self._instances.update(new)

    def _journal(self) -> str:
        return f"{_JOURNALS}/{self._shard.name}.json.gz"

    def _overlapping(self, folder: str) -> list[str]:
        """The files there that no running driver owns: this shard's, and those of another split."""
        return [name for name in self._location.names(folder) if self._shard.overlaps(name)]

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
        turn = Lease(self._unguarded, _REPAIR, lambda claim: claim.startswith(_REPAIR))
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
