"""Progress on standard error: a live display on a terminal, plain lines otherwise."""

import contextlib
import sys
import time
from collections.abc import Iterator

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from lotcut.pipelines.campaign.monitoring.counters import RunCounters, counts_text
from lotcut.pipelines.campaign.storage.parts import Row
from lotcut.pipelines.campaign.storage.redaction import printable

_MOST_JOBS_SHOWN = 10
_PLAIN_LINE_SECONDS = 10.0


class Display:
    def __init__(self, counters: RunCounters, *, quiet: bool) -> None:
        self._counters, self._quiet = counters, quiet
        self._live: Live | None = None
        self._last_line = time.monotonic()

    @contextlib.contextmanager
    def live(self) -> Iterator[None]:
        console = Console(stderr=True)
        if self._quiet or not sys.stderr.isatty() or console.is_dumb_terminal:
            yield
            return
        with Live(console=console, get_renderable=self._picture, transient=True) as self._live:
            yield
        self._live = None

    def note(self, text: str) -> None:
        if self._quiet:
            return
        self._last_line = time.monotonic()
        # A closed pipe or a full log file must not end days of work.
        with contextlib.suppress(OSError, UnicodeError):
            if self._live:
                self._live.console.print(Text(printable(text)), soft_wrap=True)
            else:
                sys.stderr.write(printable(text) + "\n")
                sys.stderr.flush()

    def result(self, number: int, row: Row) -> None:
        title = job_title(row["instance"], row["label"], row["seed"])
        if row["status"] == "error":
            facts = f"error: {row['error']}"
        elif row["objective"] is None:
            facts = f"{row['status']} after {row['seconds']:.2f} s"
        else:
            cost, gap = cost_text(row["objective"]), gap_text(row["gap"])
            facts = f"{row['status']}, cost {cost}, gap {gap}, {row['seconds']:.2f} s"
        self.note(f"[{number}/{self._counters.total}] {title}: {facts}")

    def tick(self) -> None:
        """Shows in a log that long jobs are alive."""
        if not self._live and time.monotonic() - self._last_line >= _PLAIN_LINE_SECONDS:
            gaps = [job.progress.gap for job in self._counters.running() if job.progress]
            known = [gap for gap in gaps if gap is not None]
            self.note(self._headline() + (f", largest gap {gap_text(max(known))}" if known else ""))

    def _headline(self) -> str:
        counters = self._counters
        counts = f" ({counts_text(counters.counts())})" if counters.done else ""
        running = counters.awaited or f"{len(counters.running()):,} running"
        return f"{counters.done:,} of {counters.total:,} jobs done{counts}, {running}"

    def _picture(self) -> Group:
        table = Table("job", "seconds", "cost", "bound", "gap", box=None, pad_edge=False)
        for job in self._counters.running()[:_MOST_JOBS_SHOWN]:
            figures = []
            if now := job.progress:
                clock = f"{now.seconds:.0f} of {job.time_limit:g}"
                figures = [clock, cost_text(now.objective), cost_text(now.bound), gap_text(now.gap)]
            table.add_row(Text(printable(job.title), no_wrap=True, overflow="ellipsis"), *figures)
        bar = ProgressBar(self._counters.total, self._counters.done, width=50)
        return Group(Text(self._headline()), bar, Text(), table)


def job_title(instance: str, label: str, seed: int) -> str:
    return f"{instance} ({label}, seed {seed})" if seed else f"{instance} ({label})"


def cost_text(cost: float | None) -> str:
    return "-" if cost is None else f"{cost:.10g}"


def gap_text(gap: float | None) -> str:
    return "-" if gap is None else f"{100 * gap:.2f} %"
