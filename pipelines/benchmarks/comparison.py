"""A benchmark that is a campaign file: runs it and its peers, and audits all against each other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from lotcut.pipelines.benchmarks.audit import audit
from lotcut.pipelines.benchmarks.context import Context, Result, Trial
from lotcut.pipelines.benchmarks.known import Known, known_value
from lotcut.pipelines.benchmarks.lp_bounds import bounds_table, run_bounds
from lotcut.pipelines.benchmarks.peer import PEER, peer_version, run_peer
from lotcut.pipelines.benchmarks.settings import Settings
from lotcut.pipelines.benchmarks.tables import benchmark_columns, benchmark_tables
from lotcut.pipelines.benchmarks.textbook import TEXTBOOK, run_textbook
from lotcut.pipelines.benchmarks.versus import versus_table
from lotcut.pipelines.campaign import run_campaign
from lotcut.pipelines.campaign.inputs.sources import Entry, list_entries
from lotcut.pipelines.campaign.inputs.spec import Choices, parse_campaign
from lotcut.pipelines.campaign.report.curves import gap_over_time, solved_over_time, time_profile
from lotcut.pipelines.campaign.report.outcomes import Outcome, read_outcomes
from lotcut.pipelines.campaign.report.page import campaign_page
from lotcut.pipelines.campaign.storage.reader import read_plan
from lotcut.pipelines.readers import load, read_instance
from lotcut.pipelines.recipes import generate
from lotcut.pipelines.reports.cells import Table, cell_text, counted
from lotcut.solvers import InputError, Instance
from lotcut.solvers.coils.plan import CoilsPlan
from lotcut.solvers.mill.plan import MillPlan
from lotcut.solvers.plates.plan import PlatesPlan

_PLOTS = {"gap": gap_over_time, "solved": solved_over_time, "profile": time_profile}
# With one of these reader options, a file is no longer the instance that its published value is for.
_CHANGES = ("stock", "kerf", "trim", "where")


class Comparison:
    def __init__(self, path: Path, context: Context, needs_data: bool) -> None:
        self._path, self._context, self._needs_data = path, context, needs_data
        self._settings = read_settings(path)
        self._entries = list_entries([path], Choices(time_limit=context.time_limit), context.say)
        self._variants = [variant for entry in self._entries for variant in entry.variants]
        if versus := self._settings.versus:
            labels = [*dict.fromkeys(variant.label for variant in self._variants), *self._settings.peers]
            complaint = f"{path}: benchmark.versus: there is no method"
            _require_among([versus.baseline, *versus.methods], labels, complaint)
        python = context.peer_python if PEER in self._settings.peers else None
        self._peer = (python, peer_version(python)) if python else None

    def run(self) -> Result:
        context, settings, name = self._context, self._settings, self._path.stem
        ours = self._run_campaign(context.folder(name, "campaign"))
        readable = {(job.case.group, job.case.source): job.case for job in ours if job.facts["problem"]}
        entries = {readable[key]: entry for entry in self._entries if (key := _key(entry)) in readable}
        known = {case: value for case, entry in entries.items() if (value := _known(entry))}
        trials = [
            Trial(case, _instance(entry), max(variant.options.time_limit for variant in entry.variants))
            for case, entry in (entries.items() if settings.peers or settings.bounds else ())
        ]
        everyone = ours + self._run_peer(trials)
        if TEXTBOOK in settings.peers:
            context.say(f"Running {TEXTBOOK}.")
            everyone += run_textbook(trials, context.folder(name, "side-jobs"), context.workers)
        bounds = run_bounds(settings.bounds, trials, context.folder(name, "side-jobs"), context.workers)
        trusted = {case: value for case, value in known.items() if case.name not in settings.disputed}
        faults = audit([*everyone, *bounds], trusted)
        # What the peer gets wrong is worth a word, but is no fault of this benchmark.
        remarks = [text for job, text in faults if job.label == PEER]
        remarks += [_cause(job) for job in [*everyone[len(ours) :], *bounds] if job.cause]
        for remark in remarks:
            context.say(f"Note: {remark}")
        (context.folder(name) / "report.html").write_text(campaign_page(name, everyone), encoding="utf-8")
        tables = benchmark_tables(everyone, known, settings)
        tables += [versus_table(everyone, settings.versus)] if settings.versus else []
        tables += [bounds_table(bounds, everyone)] if bounds else []
        return Result(
            tables,
            self._conditions(ours, sum(job.label == PEER for job, _ in faults)),
            " ".join(["--data DATA"] * self._needs_data + ["--peer-python PEER"] * bool(self._peer)),
            {kind: _PLOTS[kind](everyone) for kind in settings.plots},
            [text for job, text in faults if job.label != PEER],
            [_cause(job) for job in ours if _unexpected(job)],
            None if settings.docs is None else self._titled(tables, settings.docs),
        )

    def _titled(self, tables: Sequence[Table], titles: Sequence[str]) -> list[Table]:
        by_title = {table.title: table for table in tables}
        _require_among(titles, list(by_title), f"{self._path}: benchmark.docs: there is no table")
        return [by_title[title] for title in titles]

    def _run_campaign(self, folder: Path) -> list[Outcome]:
        """The outcomes, in the order of the file."""
        summary = run_campaign(
            [self._path],
            folder,
            time_limit=self._context.time_limit,
            defaults={"job_workers": 1},
            workers=self._context.workers,
            retry_errors=True,
        )
        if summary.interrupted:
            raise KeyboardInterrupt
        places = {key: position for position, key in enumerate(dict.fromkeys(map(_key, self._entries)))}
        labels = list(dict.fromkeys(variant.label for variant in self._variants))
        outcomes = [_with_plan_facts(job, folder) for job in read_outcomes(folder, set(summary.job_ids))]
        return sorted(
            outcomes,
            key=lambda job: (
                places.get((job.case.group, job.case.source), len(places)),
                labels.index(job.facts["label"]) if job.facts["label"] in labels else len(labels),
            ),
        )

    def _run_peer(self, trials: Sequence[Trial]) -> list[Outcome]:
        context = self._context
        if self._peer is None:
            if PEER in self._settings.peers:
                context.say(f"{PEER} is left out; --peer-python adds it.")
            return []
        context.say(f"Running {PEER} on {counted(len(trials), 'instance')}.")
        return run_peer(self._peer[0], trials, context.folder(self._path.stem, "side-jobs"), context.workers)

    def _conditions(self, ours: Sequence[Outcome], peer_faults: int) -> str:
        limits = " or ".join(
            map(cell_text, sorted({variant.options.time_limit for variant in self._variants}))
        )
        cores = " or ".join(
            counted(count, "core") for count in sorted({one.job_workers or 1 for one in self._variants})
        )
        memory = max((job.facts["peak_memory_mb"] or 0 for job in ours), default=0)
        sentences = [f"Limit {limits} s and {cores} a job; the largest worker took {memory:.0f} MB."]
        if any(job.gap is None and not job.proved for job in ours):
            sentences.append("Gaps leave out the jobs that lack a plan or a bound.")
        if self._peer:
            wrong = f"; {counted(peer_faults, 'claim')} of it failed the audit" if peer_faults else ""
            sentences.append(f"{PEER} {self._peer[1]} ran with its defaults on one core{wrong}.")
        sentences += [
            f"{name} is not audited: {why.rstrip('.')}." for name, why in self._settings.disputed.items()
        ]
        return " ".join(sentences)


def read_settings(path: Path) -> Settings:
    table = parse_campaign(load(path), str(path)).benchmark
    try:
        settings = Settings.parse(table)
    except InputError as error:
        raise InputError(f"{path}: benchmark.{error}") from None
    columns, complaint = list(benchmark_columns([], {}, settings)), f"{path}: benchmark: there is no column"
    _require_among([*settings.columns, *settings.side_by_side], columns, complaint)
    return settings


def _require_among(names: Sequence[str], known: Sequence[str], complaint: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{complaint} {name!r}; choose from {', '.join(known)}")


def _key(entry: Entry) -> tuple[str | None, str]:
    return entry.class_name, entry.source


def _instance(entry: Entry) -> Instance:
    return (
        read_instance(entry.origin, **entry.read)
        if entry.point is None
        else generate(entry.origin, **entry.point)
    )


def _known(entry: Entry) -> Known | None:
    changed = any(entry.read.get(option) for option in _CHANGES) or entry.read.get("first_cut") == "vertical"
    if entry.point is not None or changed:
        return None
    return known_value(Path(entry.origin), partial(_instance, entry))


def _with_plan_facts(job: Outcome, folder: Path) -> Outcome:
    if job.facts["problem"] not in ("plates", "mill", "coils") or job.objective is None:
        return job
    plan = read_plan(folder, job.facts["job_id"])
    if isinstance(plan, MillPlan):
        rolls, allowance = sum(cut.count for cut in plan.cuts), plan.statistics.details.get("waste_allowance")
        return replace(job, facts={**job.facts, "rolls": rolls, "allowance": allowance})
    if isinstance(plan, CoilsPlan):
        return replace(job, facts={**job.facts, "compartments": float(plan.compartment_count())})
    area = float(plan.leftover_area) if isinstance(plan, PlatesPlan) else None
    return replace(job, facts={**job.facts, "leftover_area": area})


def _unexpected(job: Outcome) -> bool:
    """A baseline may refuse an instance or outgrow its memory; that is one of its results."""
    baseline = job.facts["method"] != "auto" and job.facts["problem"] is not None
    return job.status == "error" and (not baseline or "crashed" in job.cause)


def _cause(job: Outcome) -> str:
    return f"{job.case.name}, {job.label}: {job.cause}"
