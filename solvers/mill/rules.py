"""The rules of real plants that an instance uses, and the instance without some of them."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import TypeVar

from lotcut.solvers.data.schema import Record
from lotcut.solvers.mill.instance import MillInstance

RecordT = TypeVar("RecordT", bound=Record)

_MACHINE_FIELDS = "changeovers", "carry_over", "max_waste", "max_distinct", "min_run", "pattern_cost"
#: The fields that can leave a mill without a plan, each with the value that lifts it.
_LIFTED: dict[str, object] = {
    "closing_max": None,
    "max_waste": None,
    "max_distinct": None,
    "min_run": 1,
    "min_rolls": 0,
    "forbidden": False,
}


def plant_fields(instance: MillInstance) -> Iterator[tuple[str, str]]:
    """The place and the name of each field that the papers' model lacks."""
    for machine in instance.machines:
        for field in _MACHINE_FIELDS:
            if getattr(machine, field) != type(machine).model_fields[field].get_default(
                call_default_factory=True
            ):
                yield f"machine {machine.name!r}", field
    for grade in instance.grades:
        for run in grade.runs:
            if run.min_rolls:
                yield f"grade {grade.name!r} on {run.machine!r}", "min_rolls"
        for item in grade.items:
            if item.late_cost is not None:
                yield f"item {item.name!r}", "late_cost"


def limiting_rules(instance: MillInstance) -> list[str]:
    """The rules in use, capacity aside, that can leave no plan."""
    rules = [rule for rule in _LIFTED if without_rules(instance, [rule]) != instance]
    # Where nothing forces a pattern to be full, a piece too many can always be left out of it.
    forced = "max_waste" in rules or "min_run" in rules
    return [rule for rule in rules if forced or rule != "closing_max"]


def rule_names(rules: list[str]) -> list[str]:
    return ["the forbidden changeovers" if rule == "forbidden" else rule for rule in rules]


def without_rules(instance: MillInstance, rules: Collection[str]) -> MillInstance:
    return _updated(instance, {rule: _LIFTED[rule] for rule in rules})


def without_costs(instance: MillInstance) -> MillInstance:
    """The same plans, all at no cost."""
    rates = "cost", "pattern_cost", "waste_cost", "roll_cost", "setup_cost", "holding_cost"
    return _updated(instance, dict.fromkeys((*rates, "opening_cost", "late_cost", "short_cost"), Decimal(0)))


def _updated(record: RecordT, values: dict[str, object]) -> RecordT:
    """With these values wherever it, or a record in it, has such a field that is not None."""
    update: dict[str, object] = {}
    for field, value in record:
        if field in values and value is not None:
            update[field] = values[field]
        elif isinstance(value, list) and value and isinstance(value[0], Record):
            update[field] = [_updated(row, values) for row in value]
    return record.model_copy(update=update)
