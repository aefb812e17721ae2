"""What every benchmark is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lotcut.pipelines.campaign.report.outcomes import Case
from lotcut.pipelines.reports.cells import Table
from lotcut.pipelines.reports.charts import Chart
from lotcut.solvers import InputError, Instance


@dataclass(frozen=True)
class Context:
    out: Path
    workers: int
    #: Replaces each benchmark's own limit.
    time_limit: float | None
    peer_python: str | None
    #: Replaces the mill on which scaling is measured.
    instance: str | None
    say: Callable[[str], None]

    def folder(self, *names: str) -> Path:
        path = self.out.joinpath(*names)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--out {self.out}: cannot be written: {error.strerror}") from None
        return path


@dataclass(frozen=True)
class Trial:
    """An instance of a benchmark, with the time that it gets."""

    case: Case
    instance: Instance
    seconds: float


@dataclass(frozen=True)
class Result:
    tables: Sequence[Table]
    #: The limits and cores, and whatever else a reader needs to repeat it.
    conditions: str
    #: What follows the name in the command that repeats it.
    options: str = ""
    charts: Mapping[str, Chart] = field(default_factory=dict)
    #: What the audit found. With any, the docs are left as they are.
    faults: Sequence[str] = ()
    #: Jobs of ours that ended in an error.
    errors: Sequence[str] = ()
    #: The tables that go into the docs, if not all do.
    in_docs: Sequence[Table] | None = None
