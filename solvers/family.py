"""What a problem family gives to the rest of lotcut."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from lotcut.solvers.data.schema import Instance, Plan, Record
from lotcut.solvers.errors import InputError

if TYPE_CHECKING:
    from lotcut.solvers.run import Run

InstanceT = TypeVar("InstanceT", bound=Instance)
PlanT = TypeVar("PlanT", bound=Plan)


class NoSettings(Record):
    """The settings of a method that has none."""


@dataclass(frozen=True)
class Method(Generic[InstanceT]):
    #: Reports plans, bounds and infeasibility to the run.
    solve: Callable[[InstanceT, "Run"], None]
    #: Reports the model's LP bound to the run; the flag keeps the setups binary.
    bound: Callable[[InstanceT, "Run", bool], None] | None = None
    settings: type[Record] = NoSettings


@dataclass(frozen=True)
class Family(Generic[InstanceT, PlanT]):
    name: str
    instance_type: type[InstanceT]
    plan_type: type[PlanT]
    #: The plan's exact cost, or InvalidPlanError.
    check: Callable[[InstanceT, PlanT], Decimal | Fraction]
    waste_percent: Callable[[InstanceT, PlanT], float]
    #: Every plan's cost is a multiple of this; 0 where that is not so.
    cost_step: Callable[[InstanceT], Fraction]
    default_gap: float = 0.0

    def methods(self) -> Mapping[str, Method[InstanceT]]:
        """The first call loads the family's kernels, and compiles them if the cache lacks them."""
        methods: Mapping[str, Method[InstanceT]] = import_module(
            f"lotcut.solvers.{self.name}.methods"
        ).METHODS
        return methods

    def method(self, name: str) -> Method[InstanceT]:
        methods = self.methods()
        if name not in methods:
            raise InputError(f"method: {self.name} has no method {name!r}; choose from {', '.join(methods)}")
        return methods[name]


AnyFamily = Family[Any, Any]
