"""What this machine can give a Ray node: cores, threads, open files and a temporary folder."""

import contextlib
import math
import os
import resource
import shutil
import socket
import tempfile

import psutil

from lotcut.cluster import cgroups
from lotcut.cluster.errors import ClusterError

_NODE_THREADS = 120
_WORKER_THREADS = 24
#: The control store takes two for each worker of the whole cluster.
_OPEN_FILES = 65_536
#: A socket's path holds about 100 bytes, and 83 are added to this.
_LONGEST_TEMPORARY_ROOT = 20
_TEMPORARY_BYTES = 8 * 2**20
_USUAL_TEMPORARY_ROOTS = ("/tmp", "/var/tmp", "/dev/shm")


def available_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.cpu_quota()))


def raise_open_file_limit() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def require_threads(workers: int, option: str) -> None:
    """Short of threads, Ray's processes abort or hang. `option` is the one that sets `workers`."""
    needed = _NODE_THREADS + _WORKER_THREADS * workers
    free, limit = min(
        (cgroups.free_tasks(), "the task limit of the container or session (pids.max)"),
        (_free_user_threads(needed), "`ulimit -u`"),
    )
    if free < needed:
        fitting = int(free - _NODE_THREADS) // _WORKER_THREADS
        fewer = f", or give {option} {fitting}" if fitting > 0 else ""
        raise ClusterError(
            f"Ray cannot start: it needs about {needed} threads, and {max(free, 0)} are free; "
            f"raise {limit}{fewer}"
        )


def _free_user_threads(needed: int) -> float:
    """Raises the soft limit if that helps."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NPROC)
    if soft == resource.RLIM_INFINITY or os.getuid() == 0:
        return math.inf
    processes = (process.info for process in psutil.process_iter(["uids", "num_threads"]))
    used: int = sum(
        one["num_threads"] or 0 for one in processes if one["uids"] and one["uids"].real == os.getuid()
    )
    if soft - used < needed:
        resource.setrlimit(resource.RLIMIT_NPROC, (hard, hard))
        soft = hard
    return math.inf if soft == resource.RLIM_INFINITY else soft - used


def temporary_root() -> str:
    """The first temporary folder in which Ray can keep its sockets and logs."""
    chosen = [os.path.abspath(os.environ[name]) for name in ("TMPDIR", "TEMP", "TMP") if os.environ.get(name)]
    faults = []
    for root in dict.fromkeys([*chosen, *_USUAL_TEMPORARY_ROOTS]):
        if not (fault := _unfit(root)):
            return root
        faults.append(f"{root}: {fault}")
    raise ClusterError(
        f"Ray cannot start: no temporary folder can be used ({'; '.join(faults)}); "
        f"set TMPDIR to a writable folder whose path has at most {_LONGEST_TEMPORARY_ROOT} characters"
    )


def _unfit(root: str) -> str | None:
    if len(os.fsencode(root)) > _LONGEST_TEMPORARY_ROOT:
        return "too long for a socket"
    try:
        with tempfile.TemporaryDirectory(dir=root) as folder, socket.socket(socket.AF_UNIX) as probe:
            probe.bind(f"{folder}/probe")
        return "full" if shutil.disk_usage(root).free < _TEMPORARY_BYTES else None
    except OSError as error:
        return error.strerror or str(error)
