"""`lotcut campaign`: run many jobs, and see where they stand."""

import contextlib
import json
import os
import threading
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lotcut.cluster.errors import ClusterError
from lotcut.pipelines.cli.console import say, show
from lotcut.pipelines.cli.lazy import LazyGroup
from lotcut.pipelines.cli.options import cluster_options, reader_options, repeated_solve_options
from lotcut.pipelines.cli.outputs import Output
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.signals import stop_on_signals
from lotcut.solvers import InputError

if TYPE_CHECKING:
    from lotcut.pipelines.campaign.status import Status

_MOST_ERRORS_SHOWN = 20


@click.group("campaign", cls=LazyGroup, modules={name: f"{__name__}_{name}" for name in ("report", "check")})
def command() -> None:
    """Solve many instances on Ray, with the results in Parquet."""


@command.command("run")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--out", metavar="URL", required=True, help="The folder or fsspec URL for the results.")
@repeated_solve_options
@cluster_options
@click.option("--job-workers", metavar="N", type=int, help="Give every job exactly this many cores.")
@click.option("--lend/--no-lend", default=True, help="Let idle cores join the last jobs. Default: yes.")
@click.option("--shard", metavar="I/N", help="Do only share I of N. I counts from 0 or from 1.")
@click.option("--memory-limit", metavar="SIZE", help="End a job that uses more, such as 800M or 2G.")
@click.option("--retries", metavar="N", type=int, help="Most retries of a job after a fault. Default: 3.")
@click.option("--retry-errors", is_flag=True, help="Run the jobs again that have an error row.")
@click.option("--allow-errors", is_flag=True, help="Exit 0 once every job has a row, error rows included.")
@click.option("--worker-timeout", metavar="S", type=float, help="Give up after so long without a worker.")
@click.option("--checkpoint-seconds", metavar="S", type=float, help="Time between checkpoints. Default: 30.")
@click.option("--stop-seconds", metavar="S", type=float, help="Time to save after a signal. Default: 10.")
@click.option("--store-patience", metavar="S", type=float, help="Retry a failing store so long. Default: 60.")
@click.option("--metrics-port", metavar="P", type=int, help="Serve Prometheus metrics on this port.")
@click.option("--metrics-host", metavar="H", help="The address to serve them on. Default: 127.0.0.1.")
@click.option("--pushgateway", metavar="URL", help="Push the metrics to this Pushgateway.")
@click.option("--pid-file", metavar="FILE", help="Keep the driver's process id here while it runs.")
@click.option("--progress-file", metavar="FILE", help="Touch this file at each stored result or checkpoint.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
@reader_options
def run(
    sources: tuple[str, ...], out: str, options: dict[str, Any], cluster: dict[str, Any], **others: Any
) -> None:
    """Solve every job that URL still lacks.

    A SOURCE is an instance file, a folder, a glob, an fsspec URL or a campaign's TOML file. Options
    given here win over those in a TOML file.
    """
    click.get_current_context().exit(run_to_end(sources, out, **options, **cluster, **others))


def run_to_end(sources: Iterable[str], out: str, pid_file: str | None = None, **options: Any) -> ExitStatus:
    stop = threading.Event()
    with stop_on_signals(stop) as interruption, _announced(pid_file):
        from lotcut.pipelines.campaign import run_campaign
        from lotcut.pipelines.campaign.monitoring.counters import counts_text
        from lotcut.pipelines.campaign.storage.failures import StoreError
        from lotcut.pipelines.campaign.storage.lease import LeaseLostError
        from lotcut.pipelines.campaign.storage.redaction import redact

        try:
            summary = run_campaign(sources, out, stop=stop, **options)
        except (StoreError, LeaseLostError, ClusterError) as error:
            say(f"Error: {redact(str(error))}. Stored results are kept; the same command does the rest.")
            return interruption.status or ExitStatus.FAILED
        except InputError as error:  # A batch system signals the cluster too, which then refuses the driver.
            say(f"Error: {error}")
            return interruption.status or ExitStatus.BAD_INPUT
    done = sum(summary.statuses.values())
    counts = f": {counts_text(summary.statuses)}" if done else ""
    earlier = f" ({summary.skipped:,} from earlier runs)" if summary.skipped else ""
    show(f"{done:,} of {len(summary.job_ids):,} jobs done{earlier}{counts}. Results are in {summary.out}")
    if summary.interrupted:
        say("Interrupted. The same command goes on from here.")
    elif "error" in summary.statuses:
        say("`lotcut campaign status` lists the errors, and --retry-errors runs those jobs again.")
    return interruption.status or summary.exit_status


@contextlib.contextmanager
def _announced(pid_file: str | None) -> Iterator[None]:
    if pid_file is None:
        yield
        return
    Output("--pid-file", Path(pid_file)).write_text(f"{os.getpid()}\n")
    try:
        yield
    finally:
        if os.path.isfile(pid_file):
            os.remove(pid_file)


@command.command("status")
@click.argument("url")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def status(url: str, as_json: bool) -> None:
    """Show how far the campaign at URL is, and its errors."""
    from lotcut.pipelines.campaign.status import read_status

    found = read_status(url)
    show(json.dumps(asdict(found)) if as_json else "\n".join(_status_lines(found)))


def _status_lines(found: "Status") -> list[str]:
    from lotcut.pipelines.campaign.monitoring.display import gap_text, job_title
    from lotcut.pipelines.campaign.storage.redaction import printable

    lines = [
        f"{found.finished:,} of {found.jobs:,} jobs done, "
        f"{found.running:,} running, {found.pending:,} pending"
    ]
    lines += filter(None, [found.unstarted_text()])
    lines += [f"  {name:<11}{count:>7,}" for name, count in found.statuses.items()]
    if found.mean_gap is not None:
        lines.append(f"Gap: mean {gap_text(found.mean_gap)}, largest {gap_text(found.max_gap)}")
    if found.last_result:
        lines.append(f"Solving time: {found.seconds:,.1f} s. Last result: {found.last_result}")
    if found.checkpoints:
        lines.append(f"Unfinished jobs with a checkpoint: {found.checkpoints:,}")
    lines += ["Driver of shard {shard}: process {pid} on {host}".format(**driver) for driver in found.drivers]
    if found.pending and not found.drivers:
        lines.append("No driver is running. The same `campaign run` does the rest.")
    for error in found.errors[:_MOST_ERRORS_SHOWN]:
        lines.append(
            f"Error in {job_title(error['instance'], error['label'], error['seed'])}: {error['error']}"
        )
    if len(found.errors) > _MOST_ERRORS_SHOWN:
        lines.append(f"... and {len(found.errors) - _MOST_ERRORS_SHOWN:,} more; --json lists them all.")
    return [printable(line) for line in lines]
