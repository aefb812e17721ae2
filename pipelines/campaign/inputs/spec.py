"""The TOML file of a campaign."""

import tomllib
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from lotcut.solvers import InputError
from lotcut.solvers.data.schema import Record
from lotcut.solvers.options import SolverName


def _as_list(value: object) -> object:
    return list(value) if isinstance(value, list | tuple | range) else [value]


_SEVERAL = BeforeValidator(_as_list)
_NOT_EMPTY = Field(min_length=1)


class Limits(Record):
    """What a file, one of its entries or one method may set. The innermost wins."""

    solver: SolverName | None = None
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    gap: Annotated[float, Field(ge=0, le=1)] | None = None
    job_workers: Annotated[int, Field(ge=1)] | None = None

    def limits(self) -> dict[str, Any]:
        return self.model_dump(include=set(Limits.model_fields), exclude_none=True)


class MethodSpec(Limits):
    method: str = "auto"
    settings: dict[str, Any] = Field(default_factory=dict)
    label: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: object) -> object:
        return {"method": data} if isinstance(data, str) else data


class Choices(Limits):
    """How to solve a set of instances."""

    methods: Annotated[list[MethodSpec], _NOT_EMPTY, _SEVERAL] | None = None
    seeds: Annotated[list[Annotated[int, Field(ge=0, lt=2**31)]], _NOT_EMPTY, _SEVERAL] | None = None
    #: Settings that every method gets.
    settings: dict[str, Any] = Field(default_factory=dict)
    #: Reader options.
    read: dict[str, Any] = Field(default_factory=dict)


class InstancesSpec(Choices):
    path: Annotated[str, _NOT_EMPTY] | None = None
    recipe: str | None = None
    grid: dict[str, Annotated[list[Any], _NOT_EMPTY, _SEVERAL]] = Field(default_factory=dict)
    class_name: Annotated[str | None, Field(alias="class")] = None
    first: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is None) == (self.recipe is None):
            raise ValueError("give either path or recipe")
        if self.path and self.grid:
            raise ValueError("grid belongs to a recipe, not to a path")
        if self.recipe and self.read:
            raise ValueError("read belongs to a path, not to a recipe")
        return self


class CampaignSpec(Choices):
    instances: Annotated[list[InstancesSpec], _NOT_EMPTY]
    #: For `lotcut benchmark`. A campaign does not look at it.
    benchmark: dict[str, Any] = Field(default_factory=dict)


def parse_campaign(data: bytes, place: str) -> CampaignSpec:
    try:
        return CampaignSpec.parse(tomllib.loads(data.decode("utf-8-sig")))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, InputError) as error:
        raise InputError(f"{place}: {error}") from None
    except RecursionError:
        raise InputError(f"{place}: is nested too deeply") from None
