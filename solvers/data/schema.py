"""What the instances and plans of all families have in common."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from lotcut.solvers.data.fields import Name
from lotcut.solvers.errors import InputError

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class Record(BaseModel):
    """An immutable part of an instance. Unknown fields are errors."""

    # Building validators on first use keeps four unused families out of the start-up time.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validate plain data; raise InputError with the place and the cause."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_describe(error, data)) from None


class PlanRecord(Record):
    """A part of a plan. Anyone may make plans, so fields that we do not know are passed over."""

    model_config = ConfigDict(extra="ignore")


class Instance(Record):
    format: Literal["lotcut/1"] = "lotcut/1"
    name: Name = "instance"
    problem: str

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


class Statistics(PlanRecord):
    iterations: int = 0
    columns: int = 0
    nodes: int = 0
    patterns: int = 0
    waste_percent: float | None = None
    pricing_seconds: float = 0
    master_seconds: float = 0
    mip_seconds: float = 0
    message_seconds: float = 0
    workers: int = 1
    restarts: int = 0
    interrupted: bool = False
    #: Facts that only one method has, such as the waste allowance that it settled on.
    details: dict[str, float | str] = Field(default_factory=dict)


class Plan(PlanRecord):
    format: Literal["lotcut-plan/1"] = "lotcut-plan/1"
    instance: str = ""
    problem: str
    method: str = ""
    status: Status = "feasible"
    objective: Finite | None = None
    bound: Finite | None = None
    gap: Finite | None = None
    seconds: Finite = 0
    reason: str | None = None
    statistics: Statistics = Field(default_factory=Statistics)

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    def distinct_patterns(self) -> int:
        """How many knife settings the plan needs."""
        raise NotImplementedError

    def tie_break(self) -> float:
        """Among plans of equal cost the lower value wins, before the number of patterns counts."""
        return 0.0

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude={"reason"} if self.reason is None else None)

    def to_json(self) -> str:
        return json.dumps(self.to_dict())


_CAUSES = {
    "extra_forbidden": "unknown field",
    "missing": "this field is required",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
    "bool_type": "must be true or false",
}
_MOST_FAULTS_SHOWN = 3


def _describe(error: ValidationError, data: object) -> str:
    # A misspelt field is both unknown and missing; the unknown one tells the user more.
    faults = sorted(error.errors(include_input=False), key=lambda fault: fault["type"] != "extra_forbidden")
    messages = []
    for fault in faults[:_MOST_FAULTS_SHOWN]:
        cause = _CAUSES.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "too_long":
            cause = f"has more entries than the limit of {fault['ctx']['max_length']:,}"
        place = _place(fault["loc"], data)
        messages.append(f"{place}: {cause}" if place else cause)
    return "; ".join(messages)


def _place(path: tuple[int | str, ...], data: Any) -> str:
    """A path such as items[2] ('post').length, with the user's names beside the positions."""
    place = ""
    for key in path:
        if isinstance(key, int):
            data = data[key] if isinstance(data, list | tuple) and key < len(data) else None
            name = data.get("name") if isinstance(data, Mapping) else None
            place += f"[{key}] ({name[:60]!r})" if isinstance(name, str) else f"[{key}]"
        else:
            data = data.get(key) if isinstance(data, Mapping) else None
            place += "." + (key[:60] if key.isprintable() else repr(key[:60]))
    return place.removeprefix(".")
