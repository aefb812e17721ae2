"""Builds the view of a plan. Each family's module gives `WORDS`, `patterns` and `details`."""

from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from lotcut.pipelines.reports.cells import Meter, Percent, Table, cell_text, share
from lotcut.pipelines.reports.families.rules import rules_text
from lotcut.pipelines.reports.view import Details, Figure, Pattern, PlanView, Words
from lotcut.solvers import Instance, Plan, check
from lotcut.solvers.families import family_of


def patterns_of(instance: Instance, plan: Plan) -> list[Pattern]:
    """The patterns that are cut, in the order in which every report numbers them."""
    return list(_module(instance).patterns(instance, plan)) if plan.found else []


def view_of(instance: Instance, plan: Plan) -> PlanView:
    """Raises InvalidPlanError for a plan that breaks a rule, so none reaches a shop floor."""
    words: Words = _module(instance).WORDS
    details, figures = Details(), []
    if plan.found:
        cost = check(instance, plan)
        details = _module(instance).details(instance, plan)
        waste = Percent(family_of(instance.problem).waste_percent(instance, plan))
        figures = [Figure(words.cost, cost), *details.figures, Figure("Waste", waste)]
        figures.append(Figure("Patterns", plan.distinct_patterns()))
    settings = ", ".join(f"{row.label} {cell_text(row.value)}" for row in details.settings if row.value)
    return PlanView(
        name=instance.name,
        words=words,
        status=plan.status,
        verdict=" ".join([_verdict(plan, rules_text(instance, settings)), *details.advice]),
        figures=figures + _proof(plan),
        patterns=patterns_of(instance, plan),
        details=details,
        costs=_cost_split(words, details.costs),
        settings=settings,
        origin=f"method {plan.method}, {cell_text(round(plan.seconds, 2))} s" if plan.method else "",
    )


def _module(instance: Instance) -> ModuleType:
    return import_module(f"{__name__}.{instance.problem}")


def _proof(plan: Plan) -> list[Figure]:
    if plan.gap is not None and plan.bound is not None:
        return [Figure("Gap", Percent(100 * plan.gap), f"lower bound {cell_text(plan.bound)}")]
    if plan.found:
        return [Figure("Gap", "unknown", "no lower bound")]
    return [] if plan.bound is None else [Figure("Lower bound", plan.bound)]


def _verdict(plan: Plan, rules: str) -> str:
    if plan.status == "infeasible":
        return f"No plan exists: {plan.reason}" if plan.reason else "No plan exists."
    if plan.status == "unknown":
        why = f": {plan.reason}" if plan.reason else "."
        when = "before the run was stopped" if plan.statistics.interrupted else "in this run"
        return f"No plan was found {when}, though one may exist{why}"
    if warning := plan.statistics.details.get("warning"):
        return f"Warning: {warning}."
    if plan.status == "feasible":
        return "The plan is valid; a better one may exist."
    proved = "The plan is proved to be within the gap asked for" if plan.gap else "No plan costs less"
    return f"{proved} under these rules: {rules}."


def _cost_split(words: Words, costs: Sequence[tuple[str, float]]) -> Table:
    charged = sum(amount for _, amount in costs if amount > 0)
    rows = [[kind, amount, Meter(share(amount, charged)) if amount >= 0 else None] for kind, amount in costs]
    return Table("Cost split", ["For", words.cost, "Share"], rows)
