"""Loads the families' kernels so that the processes of a machine compile each family only once."""

import contextlib
import fcntl
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import lotcut.solvers
from lotcut.solvers.families import methods_of


def load_kernels(problems: Iterable[str]) -> None:
    for problem in in_turn(problems):
        with contextlib.suppress(Exception):  # The family's jobs will report the cause.
            methods_of(problem)


def in_turn(problems: Iterable[str]) -> Iterator[str]:
    """First the families that no other process has in hand, then the rest as they reach the cache."""
    import numba  # noqa: F401  The slow part of loading needs no lock.

    taken = []
    # Plates share few kernels with the others and compile longest, so they must not come last.
    for problem in sorted(problems, key=lambda name: name != "plates"):
        with _locked(problem, fcntl.LOCK_EX | fcntl.LOCK_NB) as mine:
            if mine:
                yield problem
            else:
                taken.append(problem)
    for problem in taken:
        with _locked(problem, fcntl.LOCK_SH):
            yield problem


@contextlib.contextmanager
def _locked(problem: str, mode: int) -> Iterator[bool]:
    """Locks the family's own folder, which leaves no file behind. False where it cannot be had."""
    with contextlib.ExitStack() as stack:
        try:
            descriptor = os.open(Path(lotcut.solvers.__file__).with_name(problem), os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, mode)
            held = True
        except OSError:
            held = False
        yield held


if __name__ == "__main__":
    load_kernels(sys.argv[1:])
