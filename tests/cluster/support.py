"""Helpers for tests that start processes."""

import contextlib
import shutil
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest


def wait_for(condition, seconds=60):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(0.05)
    return value


def tool(name):
    """The path of a program. Skips the test where it is absent."""
    beside_python = shutil.which(name, path=sys.executable.rpartition("/")[0])
    return beside_python or shutil.which(name) or pytest.skip(f"needs {name}, which is not installed")


@contextlib.contextmanager
def mounted(folder, *arguments):
    if subprocess.run(["mount", *arguments, folder], capture_output=True).returncode:
        pytest.skip("needs the right to mount")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def living(processes):
    def lives(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if lives(process)]


def titled(parent, title):
    """The descendants whose command starts with `title`. Ray names a worker after its actor."""
    found = []
    for process in parent.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            found += [process] if " ".join(process.cmdline()).startswith(title) else []
    return found


def kill_all(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


@contextlib.contextmanager
def running(*command, stop=signal.SIGTERM, **options):
    """A program that is stopped when the block ends. Its children are killed only if it hangs."""
    with psutil.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                family = [process, *process.children(recursive=True)]
                process.send_signal(stop)
                if psutil.wait_procs([process], timeout=15)[1]:
                    kill_all(family)


@contextlib.contextmanager
def ray_node(*arguments, prefix=(), **options):
    """A Ray node that is up. Yields its process and the cluster's address."""
    command = [*prefix, sys.executable, "-m", "lotcut.cluster.node", *arguments]
    with running(*command, stop=signal.SIGINT, stdout=subprocess.PIPE, **options) as node:
        address = node.stdout.readline().strip()
        assert address, "the node did not start"
        yield node, address


def cut_the_power(node):
    """SIGKILL all of a node's Ray at once. Its keeper is left to remove the files."""
    kill_all(node.children(recursive=True))
