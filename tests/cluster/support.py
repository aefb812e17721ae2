"""Helpers for tests that start processes."""

import contextlib
import ctypes
import os
import shutil
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

#: No test measures time. This only ends one that hangs.
TIMEOUT = 240


def wait_for(condition, seconds=TIMEOUT):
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


@contextlib.contextmanager
def without_root_rights():
    """This thread, and those that it starts, obey the modes of files as any user's do."""
    if os.geteuid() != 0:
        yield
        return
    libc, header, sets = ctypes.CDLL(None), (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    before = sets[0]
    sets[0] &= ~0b110  # CAP_DAC_OVERRIDE and CAP_DAC_READ_SEARCH
    assert libc.capset(header, sets) == 0
    try:
        yield
    finally:
        sets[0] = before
        libc.capset(header, sets)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def server(port, *command, **options):
    """A program that listens on that port of loopback."""

    def listens():
        assert process.poll() is None, f"{command[0]} has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with running(*command, stop=signal.SIGKILL, **quiet, **options) as process:
        wait_for(listens)
        yield process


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
                if psutil.wait_procs([process], timeout=60)[1]:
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
