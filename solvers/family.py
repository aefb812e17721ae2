"""What a problem family gives to the rest of lotcut."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, TypeVar

from lotcut.solvers.data.schema import Instance, Plan

InstanceT = TypeVar("InstanceT", bound=Instance)
PlanT = TypeVar("PlanT", bound=Plan)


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


AnyFamily = Family[Any, Any]
