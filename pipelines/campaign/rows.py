"""What is stored of a job that has ended."""

import json
import time
from functools import cache
from importlib.metadata import version

from lotcut.cluster.jobs.job import Finished
from lotcut.pipelines.campaign.inputs.discovery import Task
from lotcut.pipelines.campaign.storage.journal import InstanceFile, Outcome
from lotcut.pipelines.campaign.storage.parts import Row
from lotcut.pipelines.campaign.storage.reader import instance_name
from lotcut.pipelines.campaign.storage.redaction import redact
from lotcut.pipelines.reports.flat import cut_rows, plan_facts

_LONGEST_ERROR = 2000
_FROM_PLAN = {"status", "objective", "bound", "gap", "seconds", "reason"}
_NOT_COLUMNS = {"restarts", "interrupted", "details"}


def solved(task: Task, end: Finished) -> Outcome:
    plan, key = end.plan, {"job_id": task.job_id}
    try:
        cuts = cut_rows(end.job.instance, plan) if plan.found else []
        facts = plan_facts(end.job.instance, plan) if plan.found else {}
        text = plan.to_json()
    except Exception as error:  # One odd plan must not end the campaign.
        return failed(task, f"the plan could not be stored: {error!r}", end.attempts, end.peak_memory)
    result = (
        _result(task, end.attempts, end.peak_memory)
        | {name: getattr(plan, name) for name in _FROM_PLAN}
        | plan.statistics.model_dump(exclude=_NOT_COLUMNS)
        | facts
        | {"details": json.dumps(plan.statistics.details)}
    )
    progress = [key | {"seconds": at, "objective": cost, "bound": bound} for at, cost, bound in end.trace]
    rows = {"results": [result], "progress": progress, "cuts": [key | cut for cut in cuts]}
    return _outcome(task, text, rows)


def failed(task: Task, cause: str, attempts: int = 0, peak_memory: int = 0) -> Outcome:
    error = redact(cause, task.entry.origin)[:_LONGEST_ERROR]
    result = _result(task, attempts, peak_memory) | {"status": "error", "error": error}
    return _outcome(task, None, {"results": [result]})


def instance_file(task: Task) -> InstanceFile | None:
    instance = task.reading.instance
    return InstanceFile(instance_name(task.reading.content), instance.to_json()) if instance else None


def _outcome(task: Task, plan: str | None, rows: dict[str, list[Row]]) -> Outcome:
    outcome = Outcome(job_id=task.job_id, plan=plan, rows=rows)
    if file := instance_file(task):
        outcome["instance"], rows["results"][0]["instance_file"] = file, file.name
    return outcome


def _result(task: Task, attempts: int, peak_memory: int) -> Row:
    options, instance = task.variant.options, task.reading.instance
    return {
        "job_id": task.job_id,
        "instance": task.name,
        "class": task.entry.class_name,
        "source": task.entry.source,
        "problem": instance.problem if instance else None,
        "method": options.method,
        "label": task.variant.label,
        "solver": options.solver,
        "settings": json.dumps(options.settings, sort_keys=True, default=str),
        "seed": options.seed,
        "time_limit": options.time_limit,
        "attempts": attempts,
        "peak_memory_mb": round(peak_memory / 2**20, 1) if peak_memory else None,
        "finished_at": time.time_ns() // 1000,
        "lotcut_version": _version(),
    }


@cache
def _version() -> str:
    return version("lotcut")
