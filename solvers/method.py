"""One way to solve a family's instances."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic

from lotcut.solvers.data.schema import Record
from lotcut.solvers.errors import InputError
from lotcut.solvers.family import InstanceT
from lotcut.solvers.run import Run


class NoSettings(Record):
    """The settings of a method that has none."""


@dataclass(frozen=True)
class Method(Generic[InstanceT]):
    #: Reports plans, bounds and infeasibility to the run.
    solve: Callable[[InstanceT, Run], None]
    #: Reports the model's LP bound to the run; the flag keeps the setups binary.
    bound: Callable[[InstanceT, Run, bool], None] | None = None
    settings: type[Record] = NoSettings


def refusing(
    method: Method[InstanceT], fields: Callable[[InstanceT], Iterable[tuple[str, str]]]
) -> Method[InstanceT]:
    """The method, which cannot honour `fields`. Those come with their place, which may be empty."""

    def refuse(instance: InstanceT, run: Run) -> None:
        for place, field in fields(instance):
            where = f"{place}: " if place else ""
            raise InputError(f"{where}{field}: the method {run.options.method} cannot honour it; choose auto")

    def solve(instance: InstanceT, run: Run) -> None:
        refuse(instance, run)
        method.solve(instance, run)

    def bound(instance: InstanceT, run: Run, binary_setups: bool) -> None:
        assert method.bound
        refuse(instance, run)
        method.bound(instance, run, binary_setups)

    return replace(method, solve=solve, bound=bound if method.bound else None)
