"""The benchmarks by name."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from lotcut.pipelines.benchmarks.comparison import Comparison
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.hoto_pricers import measure_hoto_pricers
from lotcut.pipelines.benchmarks.measurements.jobs import measure_jobs
from lotcut.pipelines.benchmarks.measurements.memory import measure_memory
from lotcut.pipelines.benchmarks.measurements.speedup import measure_speedup
from lotcut.pipelines.benchmarks.measurements.startup import measure_startup
from lotcut.pipelines.benchmarks.measurements.workers import measure_workers
from lotcut.solvers import InputError

DATA_VARIABLE = "LOTCUT_DATA"
_MEASUREMENTS = {
    "startup": measure_startup,
    "workers": measure_workers,
    "jobs": measure_jobs,
    "memory": measure_memory,
    "speedup": measure_speedup,
    "hoto-pricers": measure_hoto_pricers,
}


def shipped_campaigns() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "campaigns").glob("*.toml"))}


def all_names() -> list[str]:
    return [*sorted(shipped_campaigns()), *_MEASUREMENTS]


def choose(names: Sequence[str], context: Context) -> dict[str, Callable[[], Result]]:
    """Reads every chosen file first, so that a mistake in the last does not show hours later."""
    chosen: dict[str, Callable[[], Result]] = {}
    for name in names or [name for name in all_names() if not name.endswith("-full")]:
        if name in _MEASUREMENTS:
            chosen[name] = partial(_MEASUREMENTS[name], context)
            continue
        path = shipped_campaigns().get(name, Path(name))
        if path.suffix != ".toml" or not path.is_file():
            raise InputError(
                f"benchmark {name!r} is unknown; give a TOML file or one of {', '.join(all_names())}"
            )
        needs_data = DATA_VARIABLE.encode() + b"}" in path.read_bytes()
        if not needs_data or os.environ.get(DATA_VARIABLE):
            chosen[path.stem] = Comparison(path, context, needs_data).run
        elif names:
            raise InputError(f"benchmark {name} needs the public data sets; give their folder with --data")
        else:
            context.say(f"Skipping {name}, which needs --data.")
    return chosen
