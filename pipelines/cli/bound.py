"""`lotcut bound`: the LP bound of a method's model."""

import json
import math
import time
from typing import Any

import click

from lotcut.pipelines.cli.console import show
from lotcut.pipelines.cli.inputs import read_input
from lotcut.pipelines.cli.options import reader_options, solve_options
from lotcut.pipelines.cli.session import watched
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.signals import stop_on_signals
from lotcut.solvers import Control, bound
from lotcut.solvers.options import Options

#: For each ending: what to tell the user, and the exit status.
_ENDINGS = {
    "finished": ("bound {:.12g}", ExitStatus.OK),
    "stopped": ("bound {:.12g}, which is true but may lie below the LP's value: time ran out", ExitStatus.OK),
    "infeasible": ("infeasible: the LP has no solution, so the instance has no plan", ExitStatus.INFEASIBLE),
    "unknown": ("no bound was found in the time given", ExitStatus.NO_PLAN),
}


@click.command("bound")
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print bound, seconds and status as JSON.")
@click.option("--binary-setups", is_flag=True, help="Keep the setups of a mill whole.")
@solve_options
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    expose_value=False,
    help="The most cores to use. A bound takes one.",
)
@reader_options
def command(
    file: str, as_json: bool, binary_setups: bool, options: dict[str, Any], read: dict[str, Any]
) -> None:
    """Print the LP bound of a method's model."""
    limit = Options.parse(options).time_limit
    given, control = read_input(file, read, limit), Control()
    with stop_on_signals(control.stop) as interruption, watched(given, limit, control, interruption):
        started = time.monotonic() - control.spent
        value = bound(given.instance, binary_setups=binary_setups, control=control, **options)
        seconds = time.monotonic() - started
    ending = _ending(value, stopped=control.stop.is_set() or seconds >= limit)
    text, status = _ENDINGS[ending]
    result = {"bound": None if value == math.inf else value, "seconds": round(seconds, 4), "status": ending}
    show(json.dumps(result) if as_json else f"{text.format(value)} ({seconds:.2f} s)")
    raise click.exceptions.Exit(interruption.status or status)


def _ending(value: float | None, *, stopped: bool) -> str:
    if value is None:
        return "unknown"
    if value == math.inf:
        return "infeasible"
    return "stopped" if stopped else "finished"
