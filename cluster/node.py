"""One Ray node, with token authentication and no contact outside its cluster.

    python -m lotcut.cluster.node [--ip IP] [--port PORT] [--cores N]     the head
    python -m lotcut.cluster.node --join HOST:PORT [--cores N]            a further node

It prints the cluster's address once it is up. SIGINT ends it at once, and SIGTERM after a grace
in which a driver can save its work. It leaves no process and no file.
"""

import argparse
import contextlib
import ctypes
import os
import select
import shutil
import signal
import socket
import sys
import tempfile
import time

import psutil

from lotcut.cluster import machine, ray_internals
from lotcut.cluster.errors import ClusterError

_SIGTERM_GRACE_SECONDS = 10
_POLL_SECONDS = 0.25
_LONGEST_CAUSE = 500
_PR_SET_CHILD_SUBREAPER = 36


def main() -> int:
    options = _parse_options()
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(0))
    signal.signal(signal.SIGINT, lambda *_: sys.exit(0))
    signal.signal(signal.SIGTERM, lambda *_: options.driver or signal.alarm(_SIGTERM_GRACE_SECONDS))
    if sys.platform == "linux":  # Adopt orphans, so that none escapes.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    machine.raise_open_file_limit()
    try:
        machine.require_threads(options.cores, "--workers" if options.driver else "--cores")
        folder = tempfile.mkdtemp(prefix="lotcut-", dir=machine.temporary_root())
    except ClusterError as error:
        print(error, file=sys.stderr)
        return 1
    try:
        server = _fork_server(options, folder)
        while not _driver_has_left(options.driver):
            if os.waitpid(-1, os.WNOHANG)[0] == server:
                return 1
        return 0
    finally:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGALRM, signal.SIGINT})
        _kill_descendants()
        shutil.rmtree(folder, ignore_errors=True)


def _parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m lotcut.cluster.node", description="Run one Ray node.")
    parser.add_argument("--join", metavar="HOST:PORT", help="the head's address; without it, be the head")
    parser.add_argument("--ip", help="this node's address (default: loopback, or the one facing the head)")
    parser.add_argument("--port", type=int, default=0, help="the head's port (default: a free one)")
    parser.add_argument(
        "--cores", type=int, default=machine.available_cores(), help="cores for workers (default: all)"
    )
    parser.add_argument("--driver", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not (os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH")):
        parser.error("set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the secret that the cluster shares")
    try:
        options.ip = options.ip or (_address_facing(options.join) if options.join else "127.0.0.1")
    except (OSError, ValueError) as error:
        parser.error(f"--join: no Ray head answers at {options.join}: {error}")
    return options


def _address_facing(head: str) -> str:
    host, port = head.rsplit(":", 1)
    with socket.create_connection((host.strip("[]"), int(port)), timeout=10) as connection:
        return str(connection.getsockname()[0])


def _fork_server(options: argparse.Namespace, folder: str) -> int:
    """Ray starts in a child, so that this process is free to clean up at any moment."""
    keeper = os.getpid()
    if server := os.fork():
        return server
    try:
        # Inherited by all of Ray: a batch system signals every process of a job at once.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        _serve(options, folder, keeper)
    except Exception as error:
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE].rstrip(".")
        print(f"Ray cannot start: {type(error).__name__}: {cause}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)


def _serve(options: argparse.Namespace, folder: str, keeper: int) -> None:
    node = ray_internals.start_node(
        join=options.join, ip=options.ip, port=options.port, cores=options.cores, folder=folder
    )
    print(node.address, flush=True)
    # A driver goes on without workers as long as Ray's control store lives.
    while os.getppid() == keeper and (options.driver or not node.has_lost_a_process()):
        time.sleep(_POLL_SECONDS)


def _driver_has_left(driver: int | None) -> bool:
    """A driver writes to its pipe or closes it. Its forked children may hold that open, so watch it too."""
    spoke = select.select([sys.stdin] if driver else [], [], [], _POLL_SECONDS)[0]
    return driver is not None and (bool(spoke) or os.getppid() != driver)


def _kill_descendants() -> None:
    while processes := psutil.Process().children(recursive=True):
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        with contextlib.suppress(ChildProcessError):
            os.wait()
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


if __name__ == "__main__":
    sys.exit(main())
