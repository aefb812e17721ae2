"""Runs a campaign from its sources to its summary."""

import contextlib
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lotcut.cluster.runtime import StartCancelled
from lotcut.pipelines.campaign.driver import Driver
from lotcut.pipelines.campaign.inputs.discovery import Discovery
from lotcut.pipelines.campaign.inputs.listing import passed_over_text
from lotcut.pipelines.campaign.inputs.sources import Entry, list_entries
from lotcut.pipelines.campaign.inputs.spec import Choices
from lotcut.pipelines.campaign.monitoring.exporters import pushing, serving
from lotcut.pipelines.campaign.settings import Settings, require_methods
from lotcut.pipelines.campaign.storage.journal import Journal
from lotcut.pipelines.campaign.storage.location import Url
from lotcut.pipelines.campaign.storage.shard import Shard
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.signals import Interruption, stop_on_signals
from lotcut.solvers import InputError


@dataclass(frozen=True)
class Summary:
    """The jobs of one command, whichever run finished them."""

    out: str
    job_ids: Sequence[str]
    #: How many jobs have each status.
    statuses: Mapping[str, int]
    #: How many of them an earlier run had finished.
    skipped: int
    #: What `lotcut campaign run` exits with.
    exit_status: ExitStatus

    @property
    def interrupted(self) -> bool:
        return self.exit_status in (ExitStatus.INTERRUPTED, ExitStatus.TERMINATED)

    def __repr__(self) -> str:
        return f"<Summary of {len(self.job_ids):,} jobs in {self.out}: {dict(self.statuses)}>"


def run_campaign(
    sources: Url | Iterable[Url],
    out: Url,
    *,
    stop: threading.Event | None = None,
    defaults: Mapping[str, Any] | None = None,
    **options: Any,
) -> Summary:
    """Solve every job of `sources` that `out` still lacks.

    The options are those of `lotcut campaign run`: `methods`, `seeds`, `time_limit`, `workers` and so
    on, with the reader options as the dict `read`. They win over a TOML file, and that over `defaults`.
    Setting `stop` ends the run as Ctrl-C does; without it, SIGINT and SIGTERM do.
    Raises InputError before anything starts, OSError if a store fails, and RuntimeError if the cluster does.
    """
    choices = Choices.parse(_given(options, Choices.model_fields.keys()))
    settings = Settings.parse(_given(options, options.keys() - Choices.model_fields.keys()))
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    shard, own_stop = Shard.parse(settings.shard), stop or threading.Event()
    if not os.fspath(out):
        raise InputError("out: give a folder or a URL")
    journal = Journal(out, shard)
    driver = Driver(journal, settings, own_stop)
    interruption, jobs = Interruption(), dict[str, str | None]()
    with contextlib.ExitStack() as stack:
        if stop is None and threading.current_thread() is threading.main_thread():
            interruption = stack.enter_context(stop_on_signals(own_stop))
        _export_metrics(stack, driver, settings, {"campaign": journal.absolute_name, "shard": shard.name})
        _require_progress_file(settings)
        retry, note = driver.source_retry, driver.display.note
        with contextlib.suppress(StartCancelled):
            entries = driver.unless_stopped(
                lambda: list_entries(listed, choices, note, Choices.parse(defaults or {}), retry)
            )
            _require_cores(entries, settings)
            discovery = stack.enter_context(contextlib.closing(Discovery(entries, shard)))
            jobs = discovery.problems
            driver.unless_stopped(lambda: discovery.read_all(retry, own_stop.is_set))
            if discovery.passed_over:
                note(f"By content, {passed_over_text(discovery.passed_over)}")
            if len(discovery.passed_over) == len(entries):
                raise InputError("sources: no instance files found")
            if not own_stop.is_set():
                require_methods(discovery.uses)
                driver.run(discovery)
    counts = driver.counters.counts()
    status = ExitStatus.FAILED if "error" in counts and not settings.allow_errors else ExitStatus.OK
    if own_stop.is_set() or interruption.status:
        status = interruption.status or ExitStatus.INTERRUPTED
    return Summary(journal.name, list(jobs), counts, driver.counters.earlier, status)


def _given(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name) is not None}


def _require_cores(entries: Iterable[Entry], settings: Settings) -> None:
    most = max(variant.job_workers or 1 for entry in entries for variant in entry.variants)
    if (cores := settings.cores()) and most > cores:
        raise InputError(
            f"job_workers: a job needs {most} cores, but the campaign has {cores}; see --workers"
        )


def _require_progress_file(settings: Settings) -> None:
    if settings.progress_file and not os.access(settings.progress_file.absolute().parent, os.W_OK):
        raise InputError(f"progress_file: the folder of {settings.progress_file} is missing or read-only")


def _export_metrics(
    stack: contextlib.ExitStack, driver: Driver, settings: Settings, group: dict[str, str]
) -> None:
    registry = driver.metrics.registry
    if settings.metrics_port is not None:
        url = stack.enter_context(serving(registry, settings.metrics_host, settings.metrics_port))
        driver.display.note(f"Metrics are at {url}")
    if settings.pushgateway is not None:
        stack.enter_context(
            pushing(registry, settings.pushgateway, group, driver.counters.begun, driver.display.note)
        )
