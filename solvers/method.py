"""One way to solve a family's instances."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from lotcut.solvers.data.schema import Record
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
