"""Finds the family of an instance or a plan, and its methods."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from lotcut.solvers.data.schema import Instance, Plan
from lotcut.solvers.errors import InputError
from lotcut.solvers.family import AnyFamily
from lotcut.solvers.method import Method

PROBLEMS = ("cutting", "mill", "coils", "plates", "modes")


def family_of(problem: object) -> AnyFamily:
    if not isinstance(problem, str) or problem not in PROBLEMS:
        found = "this field is required" if problem is None else f"{str(problem)[:40]!r} is unknown"
        raise InputError(f"problem: {found}; choose from {', '.join(PROBLEMS)}")
    family: AnyFamily = import_module(f"lotcut.solvers.{problem}").FAMILY
    return family


def methods_of(problem: str) -> Mapping[str, Method[Any]]:
    """The first call loads the family's kernels, and compiles them if the cache lacks them."""
    methods: Mapping[str, Method[Any]] = import_module(
        f"lotcut.solvers.{family_of(problem).name}.methods"
    ).METHODS
    return methods


def method_of(problem: str, name: str) -> Method[Any]:
    methods = methods_of(problem)
    if name not in methods:
        raise InputError(f"method: {problem} has no method {name!r}; choose from {', '.join(methods)}")
    return methods[name]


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
