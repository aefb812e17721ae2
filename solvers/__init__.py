"""The mathematics of lotcut. It imports neither Ray, Parquet nor Prometheus."""

from lotcut.solvers.api import bound, check, solve
from lotcut.solvers.control import Control, Progress
from lotcut.solvers.data.schema import Instance, Plan
from lotcut.solvers.errors import InputError, InvalidPlanError
from lotcut.solvers.families import parse_instance, parse_plan

__all__ = [
    "Control",
    "InputError",
    "Instance",
    "InvalidPlanError",
    "Plan",
    "Progress",
    "bound",
    "check",
    "parse_instance",
    "parse_plan",
    "solve",
]
