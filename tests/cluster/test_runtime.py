"""A local Ray is private, survives the signals meant for its driver, and never outlives it."""

import contextlib
import ipaddress
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from lotcut.cluster.runtime import is_connected, ray_session
from tests.cluster.support import TIMEOUT, free_port, living, running, tool, wait_for
from tests.support import ROOT

#: The drills' environment has ray[default], as the image does.
WITH_AND_WITHOUT_DASHBOARD = ["tests", pytest.param("drills", marks=pytest.mark.drill)]

#: Enters a session from a thread that then ends, and runs a Ray task for each line of input.
DRIVER = """
import resource, signal, sys, threading
from lotcut.cluster.runtime import ray_session

for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, lambda *_: None)
resource.setrlimit(resource.RLIMIT_NOFILE, (256, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
session = ray_session(1)
starter = threading.Thread(target=session.__enter__)
starter.start()
starter.join()
import ray
for line in sys.stdin:
    print(ray.get(ray.remote(lambda: 6 * 7).remote()), flush=True)
"""

#: Gets SIGTERM as Ray builds the core worker, when a handler that exits used to crash the process.
JOIN = """
import signal, sys
from lotcut.cluster.runtime import ray_session
from lotcut.solvers import InputError

def terminate(frame, event, _):
    if event == "call" and frame.f_code is ray._private.worker.connect.__code__:
        sys.setprofile(None)
        signal.raise_signal(signal.SIGTERM)

signal.signal(signal.SIGTERM, lambda *_: print("saving" if ray.is_initialized() else "too soon"))
try:
    if sys.argv[2:]:
        import ray
        sys.setprofile(terminate)
    with ray_session(address=sys.argv[1]):
        import ray
        signal.raise_signal(signal.SIGTERM)
        print(ray.cluster_resources()["CPU"])
except InputError as error:
    print(error)
"""

#: In a network namespace of its own, where the kernel counts every attempt to reach what has no route.
ISOLATED = """
import os, socket, subprocess, sys
from lotcut.cluster.runtime import ray_session

def attempts():
    names, values = (line.split() for line in open("/proc/net/snmp").readlines()[:2])
    return int(values[names.index("OutNoRoutes")])

for kind in socket.SOCK_STREAM, socket.SOCK_DGRAM:  # Loopback is still down, so these must count.
    socket.socket(type=kind).connect_ex(("127.0.0.1", 9))
print(attempts())
subprocess.run([sys.argv[1], "link", "set", "lo", "up"], check=True)
with ray_session(1):
    import ray
    print(ray.get(ray.remote(ray.util.get_node_ip_address).remote()), ray.util.get_node_ip_address())
print(attempts())
"""

CANCEL = """
import os, threading, psutil
from lotcut.cluster.runtime import StartCancelled, ray_session

cancel = threading.Event()
cancel.set()
before = dict(os.environ)
try:
    with ray_session(1, cancel=cancel):
        pass
except StartCancelled:
    print(psutil.Process().children(), os.environ.get("RAY_AUTH_TOKEN") == before.get("RAY_AUTH_TOKEN"))
"""


def python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=TIMEOUT
    )
    assert done.returncode == 0, done.stderr
    assert "SIGTERM received" not in done.stderr
    return done.stdout.strip()


def ask(driver):
    print(file=driver.stdin, flush=True)
    return driver.stdout.readline().strip()


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


@pytest.fixture
def short_folder():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield Path(folder)


@pytest.mark.parametrize("_", WITH_AND_WITHOUT_DASHBOARD)
def test_local_ray_from_start_to_sigkill(tmp_path, short_folder, _):
    """One start serves all the promises, since it takes seconds."""
    environment = os.environ | {"HOME": str(tmp_path), "TMPDIR": str(short_folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = sys.executable, "-c", DRIVER
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with running(*command, stop=signal.SIGKILL, env=environment, start_new_session=True, **pipes) as driver:
        assert ask(driver) == "42"
        family = driver.children(recursive=True)
        ends = [
            end
            for process in [driver, *family]
            for link in process.net_connections()
            for end in (link.laddr, link.raddr)
        ]
        assert ends and all(is_loopback(end.ip) for end in ends if end)
        assert not any("dashboard.py" in " ".join(process.cmdline()) for process in family)
        raylets = [process for process in family if process.name() == "raylet"]
        assert ["--minimal" in " ".join(raylet.cmdline()) for raylet in raylets] == [True]
        (control_store,) = (process for process in family if process.name() == "gcs_server")
        assert control_store.rlimit(psutil.RLIMIT_NOFILE)[0] >= min(hard, 65_536)
        assert [folder.stat().st_mode & 0o777 for folder in short_folder.iterdir()] == [0o700]

        os.killpg(driver.pid, signal.SIGINT)  # As a terminal does.
        for process in [driver, *family]:  # As Slurm and systemd do.
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()
        assert ask(driver) == "42"

        driver.kill()
        wait_for(lambda: not living(family))
    assert list(short_folder.iterdir()) == []
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("_", WITH_AND_WITHOUT_DASHBOARD)
def test_ray_tries_to_reach_nothing_outside_the_machine(_):
    isolated = [tool("unshare"), "--net", *(["--map-root-user"] if os.geteuid() else [])]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make a network namespace")
    command = [*isolated, sys.executable, "-c", ISOLATED, tool("ip")]
    before, *addresses, after = subprocess.check_output(command, text=True, timeout=TIMEOUT).split()
    assert (before, addresses, after) == ("2", ["127.0.0.1"] * 2, "2")


def test_one_file_has_all_of_rays_private_names():
    private = re.compile(r"\bray(\.\w+)*\._|from ray\S* import .*\b_|__ray_|\bRAY_[a-z]")
    sources = (
        path for folder in ("solvers", "cluster", "pipelines") for path in (ROOT / folder).rglob("*.py")
    )
    assert [path.name for path in sources if private.search(path.read_text())] == ["ray_internals.py"]


def test_a_cancelled_start_leaves_nothing(short_folder):
    assert python(CANCEL, TMPDIR=str(short_folder)) == "[] True"
    assert list(short_folder.iterdir()) == []


def test_an_inner_session_reuses_ray_and_leaves_it_running(ray_cluster):
    with ray_session(1) as address:
        assert address == ray_cluster
    assert is_connected()


def test_the_callers_sigterm_handler_stays_and_runs_only_once_ray_is_joined(ray_cluster):
    assert python(JOIN, ray_cluster, "signal") == "saving\nsaving\n4.0"


def test_joining_needs_the_token(ray_cluster):
    assert "wants its token" in python(JOIN, ray_cluster, RAY_AUTH_TOKEN="not the token")


def test_a_dead_or_malformed_address_is_refused():
    dead, *malformed = f"127.0.0.1:{free_port()}", "127.0.0.1", "ray://127.0.0.1:10001", "127.0.0.1:port"
    assert python(JOIN, dead).startswith(f"address: no Ray cluster answers at {dead}")
    for address in malformed:
        assert python(JOIN, address) == f"address: {address!r} is not HOST:PORT or 'auto'"


def test_a_node_refuses_to_start_without_a_token():
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_AUTH")}
    command = [sys.executable, "-m", "lotcut.cluster.node"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == 2
    assert "RAY_AUTH_TOKEN" in done.stderr
