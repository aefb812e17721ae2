"""What surrounds the work of `solve` and `bound`: signals, kernels, progress and a clean standard output."""

import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import click

from lotcut.pipelines.cli.console import say
from lotcut.pipelines.cli.inputs import Input
from lotcut.pipelines.cli.progress import progress_display
from lotcut.pipelines.exit_status import ExitStatus
from lotcut.pipelines.signals import Interruption
from lotcut.solvers import Control
from lotcut.solvers.errors import FalseBoundWarning

_STDOUT, _STDERR = 1, 2
# Loading the kernels counts against the time limit, but must leave this share of it, or else so long.
_KEPT_SHARE, _KEPT_SECONDS = 0.8, 1.0


@contextmanager
def watched(given: Input, limit: float, control: Control, interruption: Interruption) -> Iterator[None]:
    started = time.monotonic()
    from lotcut.pipelines.cli.kernels import load_kernels

    try:
        compiled = load_kernels(given.instance.problem, control.stop)
    except KeyboardInterrupt:
        say("Interrupted before the solve began.")
        raise click.exceptions.Exit(interruption.status or ExitStatus.INTERRUPTED) from None
    loading = 0.0 if compiled else time.monotonic() - started
    control.spent = given.seconds + min(loading, limit - min(_KEPT_SHARE * limit, _KEPT_SECONDS))
    # The plan carries this warning, and `solve` words it for the user.
    quiet = warnings.catch_warnings(action="ignore", category=FalseBoundWarning)
    with quiet, _stdout_to_stderr(), progress_display() as control.on_progress:
        yield


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Whatever a library or a child process prints must not end up in the plan's JSON."""
    saved = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, _STDOUT)
        os.close(saved)
