"""The settings of one solve."""

from typing import Annotated, Any, Literal

from pydantic import Field

from lotcut.solvers.data.schema import Record

SolverName = Literal["highs", "scip"]


class Options(Record):
    method: str = "auto"
    solver: SolverName = "highs"
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 60
    #: None takes the family's default.
    gap: Annotated[float, Field(ge=0, le=1)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    #: Options that only one method has; `Method.settings` validates them.
    settings: dict[str, Any] = Field(default_factory=dict)
