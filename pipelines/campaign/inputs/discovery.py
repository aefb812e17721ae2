"""Reads every instance once and names its jobs, before anything starts."""

import contextlib
import hashlib
import json
import pickle
import posixpath
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from lotcut.pipelines.campaign.background import map_ahead
from lotcut.pipelines.campaign.inputs.fetching import Companions, fetch
from lotcut.pipelines.campaign.inputs.sources import Entry, Variant, as_text
from lotcut.pipelines.campaign.storage.failures import StoreError
from lotcut.pipelines.campaign.storage.redaction import printable, redact
from lotcut.pipelines.campaign.storage.retry import Retry
from lotcut.pipelines.campaign.storage.shard import Shard
from lotcut.pipelines.readers import read_bytes
from lotcut.pipelines.recipes import generate
from lotcut.solvers import InputError, Instance

#: How a plan begins, and a table that lists other files.
_NO_INSTANCE = re.compile(rb'\s*\{\s*"format"\s*:\s*"lotcut-plan/|(\w+,)?file,\w+', re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """An instance, or why there is none."""

    instance: Instance | None
    error: str | None
    #: A digest that layout, encoding and spelt-out defaults do not change.
    content: str
    seconds: float
    notes: list[str]


@dataclass(frozen=True)
class Task:
    """A job as the campaign knows it."""

    job_id: str
    entry: Entry
    variant: Variant
    reading: Reading

    @property
    def name(self) -> str:
        if self.reading.instance:
            return self.reading.instance.name
        return printable(posixpath.splitext(self.entry.file_name)[0])


class Discovery:
    """The instances wait in a temporary file, so memory does not grow with them and edits do not matter."""

    def __init__(self, entries: Sequence[Entry], shard: Shard) -> None:
        self._entries, self._shard = entries, shard
        with _spooling():
            self._spool = tempfile.TemporaryFile()  # noqa: SIM115  `close` does that.
        #: The family of each job of this shard; None where the file could not be read.
        self.problems: dict[str, str | None] = {}
        self.of_other_shards: set[str] = set()
        #: The families that each method and its settings meet, in any shard.
        self.uses: dict[tuple[str, str], set[str]] = {}
        #: Files of a folder or a glob whose content shows that they are no instances.
        self.passed_over: list[str] = []
        #: Whether each source could be read, in some way that the campaign tries.
        self.readable: dict[str, bool] = {}

    def read_all(self, retry: Retry, cancelled: Callable[[], bool] = bool) -> None:
        """Raises StoreError for a source that cannot be fetched."""
        read, remote = partial(_read, retry), any("://" in entry.origin for entry in self._entries)
        for position, reading in enumerate(
            map_ahead(read, self._entries) if remote else map(read, self._entries)
        ):
            if cancelled():
                return
            entry, source = self._entries[position], self._entries[position].source
            if reading is None:
                self.passed_over.append(source)
                continue
            self.readable[source] = self.readable.get(source) or reading.instance is not None
            if jobs := self._new_jobs(entry, reading):
                with _spooling():
                    pickle.dump((position, jobs, reading), self._spool)
                    self._spool.flush()

    def tasks(self) -> Iterator[Task]:
        """Every job of this shard, in order. Only one such iterator may be in use."""
        self._spool.seek(0)
        while self._spool.peek(1):
            position, jobs, reading = pickle.load(self._spool)
            entry = self._entries[position]
            yield from (Task(name, entry, entry.variants[index], reading) for name, index in jobs)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._spool.close()

    def _new_jobs(self, entry: Entry, reading: Reading) -> list[tuple[str, int]]:
        """The id of each, and the position of its variant."""
        problem, jobs = sys.intern(reading.instance.problem) if reading.instance else None, []
        for index, variant in enumerate(entry.variants):
            use = variant.options.method, json.dumps(variant.options.settings, default=str)
            self.uses.setdefault(use, set()).update([problem] if problem else [])
            name = job_id(reading.content, entry.file_name, variant)
            if not self._shard.owns(name):
                self.of_other_shards.add(name)
            elif name not in self.problems:
                self.problems[name] = problem
                jobs.append((name, index))
        return jobs


@contextlib.contextmanager
def _spooling() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = tempfile.tempdir or "temporary folder"
        raise InputError(f"{place}: {error.strerror}; set TMPDIR to a writable folder with room") from None


def job_id(content: str, file_name: str, variant: Variant) -> str:
    """Stored results are found by this, so it must stay the same from version to version."""
    options = variant.options
    settings = {key: as_text(value) for key, value in options.settings.items()}
    limits = [float(options.time_limit), options.gap, variant.job_workers]
    key = [content, file_name, options.method, options.solver, options.seed, settings, limits]
    return _digest(json.dumps(key, sort_keys=True).encode())[:24]


def _read(retry: Retry, entry: Entry) -> Reading | None:
    started, notes = time.thread_time(), list[str]()
    if entry.point is not None:
        return _reading(generate(entry.origin, **entry.point), started, notes)
    companions = Companions(retry, entry.read.get("stock_file"))
    try:
        data = fetch(entry.origin, retry)
    except InputError as error:
        return _broken(entry, entry.source.encode(), str(error))
    try:
        instance = read_bytes(data, entry.origin, on_note=notes.append, fetch=companions, **entry.read)
    except MemoryError:  # Another shard may have the memory, and would then give the job another id.
        raise StoreError(f"{entry.source} cannot be read: this machine is out of memory") from None
    except Exception as error:  # Even a fault in a reader costs only this file.
        companions.require_fetched()
        return _broken(
            entry, data, str(error) if isinstance(error, InputError) else f"{entry.source}: {error!r}"
        )
    companions.require_fetched()
    return _reading(instance, started, notes)


def _reading(instance: Instance, started: float, notes: list[str]) -> Reading:
    seconds = time.thread_time() - started
    content = instance.problem, instance.model_dump(mode="json", exclude_defaults=True)
    return Reading(instance, None, _digest(json.dumps(content, sort_keys=True).encode()), seconds, notes)


def _broken(entry: Entry, data: bytes, cause: str) -> Reading | None:
    if entry.swept and _NO_INSTANCE.match(data):
        return None
    content = _digest(json.dumps(entry.read, sort_keys=True, default=str).encode() + data)
    return Reading(None, redact(cause, entry.origin), content, 0.0, [])


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
