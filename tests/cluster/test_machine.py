"""A node keeps within what its container allows, and says what it lacks in one line."""

import contextlib
import math
import os
import secrets
import subprocess
import sys
from pathlib import Path

import pytest

from lotcut.cluster import cgroups, machine
from lotcut.cluster.errors import ClusterError
from tests.cluster.support import TIMEOUT, mounted, ray_node, running, titled, tool
from tests.pipelines.cli.support import BARS

TOKEN = {"RAY_AUTH_TOKEN": "only-for-this-test"}


@contextlib.contextmanager
def real_cgroup(controller, file, limit):
    """The words before a command that runs one level below a group with that limit."""
    own = dict(line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().splitlines())
    outer = Path(f"/sys/fs/cgroup/{controller}{own.get(controller)}", f"lotcut-{secrets.token_hex(4)}")
    if not os.access(outer.parent, os.W_OK):
        pytest.skip(f"needs the right to make a cgroup v1 for {controller}")
    (outer / "inner").mkdir(parents=True)
    try:
        (outer / file).write_text(str(limit))
        yield "sh", "-c", f'echo $$ > {outer}/inner/cgroup.procs && exec "$@"', "sh"
    finally:
        (outer / "inner").rmdir()
        outer.rmdir()


def failure(*command):
    words = [str(word) for word in command]
    done = subprocess.run(words, env=os.environ | TOKEN, capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    return done.stderr.splitlines()[-1]


def test_a_real_quota_on_a_group_above_counts():
    with (
        real_cgroup("cpu", "cpu.cfs_quota_us", 50_000) as prefix,
        running(
            *prefix, "sh", "-c", "echo; exec cat", stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as process,
    ):
        process.stdout.readline()
        assert cgroups.cpu_quota(Path(f"/proc/{process.pid}")) == 0.5


@pytest.mark.parametrize(
    ("group", "mount", "files", "quota"),
    [
        (
            "0::/job/step",
            "/ - cgroup2 cgroup2 rw",
            {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"},
            2.5,
        ),
        ("0::/", "/ - cgroup2 cgroup2 rw", {"cpu.max": "100000 50000"}, 2),
        (
            "0::/job",
            "/ - cgroup2 cgroup2 rw",
            {"job/cpu.max": "max 100000", "other/cpu.max": "1 2"},
            math.inf,
        ),
        (
            "3:cpu,cpuacct:/docker/a",
            "/docker/a - cgroup cgroup rw,cpu,cpuacct",
            {"cpu.cfs_quota_us": "300", "cpu.cfs_period_us": "100"},
            3,
        ),
        (
            "3:cpu:/",
            "/ - cgroup cgroup rw,cpu",
            {"cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "100"},
            math.inf,
        ),
    ],
    ids=["v2 under Slurm", "v2 in a container", "v2 unlimited", "v1 in a container", "v1 unlimited"],
)
def test_quotas_are_found_as_each_system_lays_them_out(tmp_path, group, mount, files, quota):
    top, system = mount.split(" ", 1)
    files = files | {"cgroup": group, "mountinfo": f"30 20 0:26 {top} {tmp_path} rw shared:4 {system}"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cgroups.cpu_quota(tmp_path) == quota


@pytest.mark.drill
def test_a_node_offers_only_the_cores_that_it_may_use():
    pinned = tool("taskset"), "-c", min(os.sched_getaffinity(0))
    with ray_node(prefix=pinned, env=os.environ | TOKEN) as (node, _):
        (raylet,) = (process for process in titled(node, "") if process.name() == "raylet")
        (resources,) = (word for word in raylet.cmdline() if word.startswith("--static_resource_list="))
        amounts = resources.partition("=")[2].split(",")
        assert float(amounts[amounts.index("CPU") + 1]) == 1


def test_too_few_threads_give_one_line_with_the_remedy():
    with real_cgroup("pids", "pids.max", 200) as prefix:
        line = failure(*prefix, tool("lotcut"), "solve", BARS, "--engine", "ray", "--workers", 8)
    assert line.startswith("Error: Ray cannot start: it needs about 312 threads")
    assert "(pids.max), or give --workers " in line


def test_a_users_own_limit_on_threads_counts():
    script = (
        "import os, resource; from lotcut.cluster.machine import require_threads;"
        "resource.setrlimit(resource.RLIMIT_NPROC, (50, 100)); os.getuid() or os.setuid(65534);"
        "require_threads(1, '--cores')"
    )
    assert (
        "raise `ulimit -u`"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


def test_ray_takes_the_first_temporary_folder_that_will_do_or_names_the_remedy(tmp_path, monkeypatch):
    for name in ("TEMP", "TMP"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    assert machine.temporary_root() == "/tmp"
    monkeypatch.setattr(machine, "_LONGEST_TEMPORARY_ROOT", 200)
    monkeypatch.setattr(machine, "_USUAL_TEMPORARY_ROOTS", ["/no/such"])
    with mounted(tmp_path, "-t", "tmpfs", "-o", "ro", "tmpfs"), pytest.raises(ClusterError) as refusal:
        machine.temporary_root()
    assert refusal.match("Read-only file system; /no/such: No such file .*; set TMPDIR")


@pytest.mark.drill
def test_a_machine_with_no_temporary_folder_gives_one_line():
    if os.geteuid() != 0:
        pytest.skip("needs root, to mount")
    sealed = 'for f in /tmp /var/tmp /dev/shm; do mount --bind -o ro $f $f; done; exec "$@"'
    prefix = tool("unshare"), "--mount", "env", "-u", "TMPDIR", "sh", "-c", sealed, "sh"
    for command in (
        [sys.executable, "-m", "lotcut.cluster.node"],
        [tool("lotcut"), "solve", BARS, "--engine=ray"],
    ):
        assert "Ray cannot start: no temporary folder can be used" in failure(*prefix, *command)
