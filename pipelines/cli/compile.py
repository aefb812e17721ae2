"""`lotcut compile`: fills the cache of compiled kernels."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence

import click

from lotcut.pipelines.cli.console import say
from lotcut.solvers.families import PROBLEMS


@click.command("compile")
@click.argument("problems", nargs=-1, type=click.Choice(PROBLEMS))
def command(problems: tuple[str, ...]) -> None:
    """Compile the kernels now, so that no solve waits for it.

    Without an argument, those of every family. They are kept beside the package, or in NUMBA_CACHE_DIR.
    """
    from lotcut.cluster.jobs.kernels import in_turn
    from lotcut.pipelines.cli.kernels import load_kernels

    problems = problems or PROBLEMS
    started = time.monotonic()
    with _further_processes(problems):
        for problem in in_turn(problems):
            load_kernels(problem)
            say(f"{problem}: ready in {time.monotonic() - started:.1f} s")


@contextlib.contextmanager
def _further_processes(problems: Sequence[str]) -> Iterator[None]:
    """They only fill the cache. This process loads every family in the end, and reports what fails."""
    from lotcut.cluster.machine import available_cores

    words = [sys.executable, "-P", "-m", "lotcut.cluster.jobs.kernels", *problems]
    with contextlib.ExitStack() as stack:
        for _ in range(min(available_cores(), len(problems)) - 1):
            stack.callback(stack.enter_context(subprocess.Popen(words, stderr=subprocess.DEVNULL)).kill)
        yield
