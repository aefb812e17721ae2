"""Connects this process to Ray: a private local one, or a running cluster."""

import contextlib
import logging
import os
import secrets
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from typing import IO
from urllib.parse import urlsplit

from lotcut.cluster import ray_internals
from lotcut.cluster.errors import ClusterError
from lotcut.cluster.machine import available_cores as available_cores
from lotcut.cluster.machine import temporary_root
from lotcut.solvers.errors import InputError

_CONNECT_SECONDS = 3.0


class StartCancelled(Exception):
    """The caller no longer wanted the Ray that was starting."""


class _Connection:
    """A process has one connection to Ray. The last session to leave closes it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.cleanup = contextlib.ExitStack()


_connection = _Connection()


def is_connected() -> bool:
    return "ray" in sys.modules and bool(getattr(sys.modules["ray"], "is_initialized", bool)())


@contextlib.contextmanager
def ray_session(
    workers: int | None = None, address: str | None = None, *, cancel: threading.Event | None = None
) -> Iterator[str]:
    """Use the Ray that this process has, else join `address`, else start one with `workers` cores.

    Yields the cluster's address. Any thread may enter. Setting `cancel` during a local start
    raises StartCancelled, and a start that fails ClusterError.
    """
    with _connection.lock:
        if not is_connected():
            with contextlib.ExitStack() as stack:
                stack.enter_context(
                    _environment(ray_internals.NO_USAGE_REPORTS | ray_internals.INLINE_MESSAGES)
                )
                if address is None:
                    address = stack.enter_context(_local_node(workers or available_cores(), cancel))
                else:
                    _require_listener(address)
                stack.enter_context(_driver(address))
                _connection.cleanup = stack.pop_all()
        _connection.users += 1
    try:
        yield sys.modules["ray"].get_runtime_context().gcs_address
    finally:
        with _connection.lock:
            _connection.users -= 1
            if not _connection.users:
                _connection.cleanup.close()


@contextlib.contextmanager
def _local_node(cores: int, cancel: threading.Event | None) -> Iterator[str]:
    """The node has a session of its own, so that signals from the terminal reach only the driver."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(_environment({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}))
        log = stack.enter_context(tempfile.TemporaryFile("w+", errors="replace", dir=temporary_root()))
        node = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "lotcut.cluster.node",
                f"--cores={cores}",
                f"--driver={os.getpid()}",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
            text=True,
        )
        stack.callback(node.communicate, "stop")
        import ray  # noqa: F401  Loads while the node starts.

        assert node.stdout is not None
        yield _await_address(node.stdout, log, cancel or threading.Event())


def _await_address(output: IO[str], log: IO[str], cancel: threading.Event) -> str:
    while not cancel.is_set():
        if select.select([output], [], [], 0.02)[0]:
            if address := output.readline().strip():
                return address
            log.seek(0)
            raise ClusterError(log.read().strip().rpartition("\n")[2] or "Ray was ended as it started")
    raise StartCancelled


def _require_listener(address: str) -> None:
    """Ray itself tries a dead address for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or "/" in address:
        raise InputError(f"address: {address!r} is not HOST:PORT or 'auto'")
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except OSError as error:
        raise InputError(f"address: no Ray cluster answers at {address}: {error.strerror or error}") from None


@contextlib.contextmanager
def _driver(address: str) -> Iterator[None]:
    import ray
    from ray.exceptions import AuthenticationError

    if not ray_internals.machine_has_node():
        raise InputError(
            f"address: to use {address!r}, this machine must be a node of that Ray cluster; "
            "join it first with `python -m lotcut.cluster.node --join` or `ray start --address`"
        )
    with ray_internals.driver_settings(), contextlib.ExitStack() as stack:
        stack.callback(ray.shutdown)
        try:
            with _deferring_signals():
                ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        except AuthenticationError:
            raise InputError(
                f"address: the Ray cluster at {address} wants its token; "
                "set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH"
            ) from None
        except (ConnectionError, RuntimeError) as error:
            raise InputError(f"address: cannot join the Ray cluster at {address}: {error}") from None
        yield


@contextlib.contextmanager
def _deferring_signals() -> Iterator[None]:
    """A handler that raises while Ray builds its core worker ends in a segmentation fault."""
    if threading.current_thread() is not threading.main_thread():  # Handlers run only there.
        yield
        return
    received: list[int] = []
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if callable(signal.getsignal(number))]
    handlers = {number: signal.signal(number, lambda got, _: received.append(got)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for got in received:
            signal.raise_signal(got)


@contextlib.contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
