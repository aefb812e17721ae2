"""Checks every stored plan against its stored instance, with nothing but the campaign's folder."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lotcut.pipelines.campaign.background import map_ahead
from lotcut.pipelines.campaign.storage.failures import refusal_as_bad_input
from lotcut.pipelines.campaign.storage.location import Location, Url
from lotcut.pipelines.campaign.storage.parts import Row
from lotcut.pipelines.campaign.storage.reader import plan_name, read_table
from lotcut.pipelines.readers.exact_json import parse_json
from lotcut.solvers import InputError, Instance, InvalidPlanError, check, parse_instance, parse_plan

_JOB = ("job_id", "instance", "label", "seed")
_CLAIMS = ("status", "objective", "bound")


@dataclass
class Findings:
    valid: int = 0
    #: Each names the job and the `reason`.
    invalid: list[dict[str, Any]] = field(default_factory=list)
    #: Jobs that ended `infeasible`, `unknown` or in an error.
    without_plan: int = 0
    #: Plans of a lotcut that stored no instances.
    without_instance: int = 0


def check_campaign(url: Url) -> Findings:
    rows = read_table(url, "results", [*_JOB, *_CLAIMS, "instance_file"]).to_pylist()
    solved = [row for row in rows if row["status"] != "error"]
    findings = Findings(without_plan=len(rows) - len(solved))
    with refusal_as_bad_input():
        for row, instance, plan in _stored(Location(url), solved):
            try:
                _check_job(row, instance, plan)
            except InvalidPlanError as error:
                findings.invalid.append({name: row[name] for name in _JOB} | {"reason": str(error)})
                continue
            if row["status"] not in ("optimal", "feasible"):
                findings.without_plan += 1
            elif instance is None:
                findings.without_instance += 1
            else:
                findings.valid += 1
    return findings


def _stored(location: Location, rows: list[Row]) -> Iterator[tuple[Row, Instance | str | None, bytes | None]]:
    """Each row with its instance, or why that cannot be read, and its plan. Each file is fetched once."""
    jobs: dict[str | None, list[Row]] = defaultdict(list)
    for row in rows:
        jobs[row["instance_file"]].append(row)
    instances = map_ahead(partial(_instance, location), jobs)
    plans = map_ahead(location.get, (plan_name(row["job_id"]) for group in jobs.values() for row in group))
    for group, instance in zip(jobs.values(), instances, strict=True):
        yield from ((row, instance, next(plans)) for row in group)


def _instance(location: Location, name: str | None) -> Instance | str | None:
    if name is None:
        return None
    try:
        return parse_instance(_json(location.get(name)))
    except InputError as error:
        return f"{name}: {error}"


def _check_job(row: Row, instance: Instance | str | None, data: bytes | None) -> None:
    if isinstance(instance, str):
        raise InvalidPlanError(instance)
    try:
        plan = parse_plan(_json(data))
    except InputError as error:
        raise InvalidPlanError(f"{plan_name(row['job_id'])}: {error}") from None
    if instance is not None and plan.found:
        check(instance, plan)
    for name in _CLAIMS:
        stated, listed = getattr(plan, name), row[name]
        if stated != listed:
            raise InvalidPlanError(f"{name}: the plan says {stated}, and the results table {listed}")


def _json(data: bytes | None) -> Any:
    if data is None:
        raise InputError("the file is missing")
    return parse_json(data.decode(errors="replace"))
