"""Solve one instance on several cores."""

import contextlib
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

from lotcut import solvers
from lotcut.cluster.runtime import available_cores, ray_session
from lotcut.solvers import Control, InputError, Instance, Plan

Engine = Literal["auto", "local", "ray"]


def solve(
    instance: Instance | Mapping[str, Any],
    workers: int | None = None,
    address: str | None = None,
    engine: Engine = "auto",
    control: Control | None = None,
    **options: Any,
) -> Plan:
    """As `lotcut.solvers.solve`, on `workers` cores: by default all of this machine, or of `address`.

    The engine `auto` works in this process, and adds Ray actors once the search has lasted a second.
    `local` never uses Ray, and `ray` runs the whole search on actors.
    """
    _validate(workers, address, engine)
    control = control or Control()
    if address is None:
        workers = workers or available_cores()
    if engine == "local" or (engine == "auto" and workers == 1):
        return solvers.solve(instance, control=control, **options)

    from lotcut.cluster.search.autoscaler import Autoscaler

    with contextlib.ExitStack() as stack:
        started = time.monotonic()
        if address is not None:  # Join at once, so that a wrong address is never passed over.
            stack.enter_context(ray_session(address=address))
        autoscaler = Autoscaler(workers, actors_only=engine == "ray")
        stack.callback(autoscaler.close)
        shared = replace(control, executor=autoscaler, spent=control.spent + time.monotonic() - started)
        return solvers.solve(instance, control=shared, **options)


def _validate(workers: int | None, address: str | None, engine: str) -> None:
    if engine not in get_args(Engine):
        raise InputError(f"engine: {engine!r} is unknown; choose from {', '.join(get_args(Engine))}")
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers: {workers!r} is not a whole number of at least 1")
    if engine == "local" and address is not None:
        raise InputError("address: the engine 'local' uses no cluster")
