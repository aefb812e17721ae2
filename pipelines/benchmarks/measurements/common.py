"""What the measurements share."""

import subprocess
import time
from pathlib import Path

from lotcut.pipelines.benchmarks.side_jobs import LOTCUT
from lotcut.solvers import InputError, Instance

#: Seconds for one solve.
USUAL_LIMIT = 60.0


def saved(instance: Instance, folder: Path) -> str:
    path = folder / f"{instance.name}.json"
    path.write_text(instance.to_json(), encoding="utf-8")
    return str(path)


def timed_command(*words: str) -> float:
    """The seconds that a whole `lotcut` process takes."""
    started = time.perf_counter()
    done = subprocess.run([*LOTCUT, *words], capture_output=True, errors="replace", check=False)
    if done.returncode:
        last_words = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"lotcut {words[0]} ended with status {done.returncode}: {last_words}")
    return time.perf_counter() - started
