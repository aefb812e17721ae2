"""The rules under which a plan is proved best, in words. Other rules might allow a cheaper one."""

from collections.abc import Iterator

from lotcut.pipelines.reports.cells import cell_text
from lotcut.solvers import Instance
from lotcut.solvers.plates.instance import PlatesInstance

_OWN_RULES = {
    "cutting": "every piece ordered, from the stock listed",
    "mill": "the machines, capacities and demands listed",
    "coils": "every weight within its tolerance, from the coils listed",
    "modes": "the modes and the stock listed",
}


def rules_text(instance: Instance, settings: str) -> str:
    if isinstance(instance, PlatesInstance):
        return ", ".join(_saw_rules(instance))
    return "; ".join(filter(None, [_OWN_RULES[instance.problem], settings]))


def _saw_rules(instance: PlatesInstance) -> Iterator[str]:
    yield f"guillotine cuts in {instance.stages} stages"
    yield "first cuts either way" if instance.first_cut == "either" else f"{instance.first_cut} first cuts"
    turning = {item.rotate for item in instance.items}
    yield (
        "any piece may turn"
        if turning == {True}
        else "some may turn"
        if True in turning
        else "no piece turned"
    )
    if instance.kerf:
        yield f"kerf {cell_text(instance.kerf)}"
    if instance.max_strip_height:
        yield f"strips up to {cell_text(instance.max_strip_height)}"
    yield "the plates listed"
