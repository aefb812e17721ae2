"""Finds the family of an instance or a plan."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from lotcut.solvers.data.schema import Instance, Plan
from lotcut.solvers.errors import InputError
from lotcut.solvers.family import AnyFamily

PROBLEMS = ("cutting", "mill", "coils", "plates", "modes")


def family_of(problem: object) -> AnyFamily:
    if not isinstance(problem, str) or problem not in PROBLEMS:
        found = "this field is required" if problem is None else f"{str(problem)[:40]!r} is unknown"
        raise InputError(f"problem: {found}; choose from {', '.join(PROBLEMS)}")
    family: AnyFamily = import_module(f"lotcut.solvers.{problem}").FAMILY
    return family


def parse_instance(data: Instance | Mapping[str, Any]) -> Instance:
    """Validate the plain data of a lotcut/1 instance."""
    if isinstance(data, Instance):
        return data
    if not isinstance(data, Mapping):
        raise InputError("an instance must be an object with the fields format, name and problem")
    if data.get("format", "lotcut/1") != "lotcut/1":
        raise InputError(f"format: {str(data['format'])[:40]!r} is not an instance format; use 'lotcut/1'")
    instance: Instance = family_of(data.get("problem")).instance_type.parse(data)
    return instance


def parse_plan(data: Plan | Mapping[str, Any], problem: str | None = None) -> Plan:
    """Validate the plain data of a lotcut-plan/1 plan. `problem` serves where the plan names none."""
    if isinstance(data, Plan):
        return data
    if not isinstance(data, Mapping):
        raise InputError("a plan must be an object with the fields format, problem and cuts")
    plan: Plan = family_of(data.get("problem", problem)).plan_type.parse(data)
    return plan
