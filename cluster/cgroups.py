"""The limits that a container or a batch system has set on this process, by cgroup v1 or v2."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

_SELF = Path("/proc/self")


def cpu_quota(process: Path = _SELF) -> float:
    """In cores; infinity if there is none."""
    quotas = [math.inf]
    for folder in _folders("cpu", process):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if numbers := _numbers(folder, files):
                quotas.append(numbers[0] / numbers[1])
    return min(quotas)


def free_tasks(process: Path = _SELF) -> float:
    """How many more threads and processes may start."""
    found = (_numbers(folder, ["pids.max", "pids.current"]) for folder in _folders("pids", process))
    return min((numbers[0] - numbers[1] for numbers in found if numbers), default=math.inf)


def _numbers(folder: Path, files: list[str]) -> list[int] | None:
    """None where the files are missing, or say `max` or -1 for no limit."""
    with contextlib.suppress(OSError):
        words = [word for name in files for word in (folder / name).read_text().split()]
        if len(words) == 2 and all(word.isdecimal() for word in words):
            return [int(word) for word in words]
    return None


def _folders(controller: str, process: Path) -> Iterator[Path]:
    """The process's group and all above it that can be seen, since a limit on any of them binds."""
    try:
        groups, mounts = (
            (process / name).read_text(errors="replace").splitlines() for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return
    # Version 2 has the empty name.
    paths = {
        name: path for _, names, path in (line.split(":", 2) for line in groups) for name in names.split(",")
    }
    for mount in mounts:
        fields, _, system = (part.split() for part in mount.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and controller in system[-1].split(",")):
            group, top = Path(paths.get(controller if system[0] == "cgroup" else "", "/")), fields[3]
            below = group.relative_to(top) if group.is_relative_to(top) else Path()
            yield from (fields[4] / step for step in (below, *below.parents))
