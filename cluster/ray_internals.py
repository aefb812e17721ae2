"""All that touches Ray's private names and settings. pyproject.toml bounds the versions that it fits.

Most of it keeps Ray from contacting anything outside its cluster, for which Ray has no public setting.
"""

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

#: For every process of Ray, the driver included.
NO_USAGE_REPORTS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "disabled"}
#: Larger arguments and results go through the object store, and Ray ends a driver that finds its store dead.
INLINE_MESSAGES = dict.fromkeys(
    ("RAY_max_direct_call_object_size", "RAY_task_rpc_inlined_bytes_limit"), str(200 * 2**20)
)
_NODE_ENVIRONMENT = {
    "RAY_AUTH_MODE": "token",
    # Otherwise Ray opens a socket towards a public DNS server to learn this machine's address.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_health_check_period_ms": "1000",  # A dead node is noticed in 5 s, not 15.
    "RAY_worker_niceness": "0",  # Workers do the same work as the driver.
    "OPENBLAS_NUM_THREADS": "1",
}
_OBJECT_STORE_BYTES = 256 * 2**20


class StartedNode(NamedTuple):
    address: str
    has_lost_a_process: Callable[[], bool]


def start_node(*, join: str | None, ip: str, port: int, cores: int, folder: str) -> StartedNode:
    """Start Ray's processes, which die with this one. It changes Ray and the environment for good."""
    os.environ.update(NO_USAGE_REPORTS | INLINE_MESSAGES | _NODE_ENVIRONMENT)
    os.environ.pop("RAY_REDIS_ADDRESS", None)
    from ray._private import utils
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    # The dashboard process asks cloud metadata addresses who the provider is.
    _replace(Node, "start_api_server", _do_nothing)
    # With ray[default], the node's agent would load the dashboard's modules. On a busy machine that takes
    # longer than the raylet waits for it.
    _replace(utils, "get_dashboard_dependency_error", ImportError)
    settings = RayParams(
        gcs_address=join,
        gcs_server_port=port or None,
        node_ip_address=ip,
        num_cpus=cores,
        num_gpus=0,
        resources={"TPU": 0},  # About any that it finds, Ray asks a metadata address too.
        object_store_memory=_OBJECT_STORE_BYTES,
        temp_dir=f"{folder}/r",  # Ray opens its own folder to all users.
        no_monitor=True,
        include_log_monitor=False,
        include_dashboard=False,
    )
    node = Node(settings, head=join is None, shutdown_at_exit=False)
    return StartedNode(node.gcs_address, lambda: bool(node.dead_processes()))


def machine_has_node() -> bool:
    from ray._private import services

    return bool(services.find_node_ids())


@contextlib.contextmanager
def driver_settings() -> Iterator[None]:
    """Hold them from before `ray.init` until after `ray.shutdown`."""
    from ray._private import ray_constants, utils, worker
    from ray._raylet import AuthenticationTokenLoader, Config

    # Ray reads the token and the mode once, and an earlier session may have had others.
    AuthenticationTokenLoader.instance().reset_cache()
    Config.initialize("")
    replacements = [
        (ray_constants, "ENABLE_RAY_CLUSTER", False),  # The socket towards a public DNS server again.
        (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
        (ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),  # It prints a stack trace on SIGTERM.
        (utils, "set_sigterm_handler", _do_nothing),  # Ray's handler exits before anything is saved.
        (worker, "listen_error_messages", _do_nothing),  # It prints on standard output, where the plan goes.
    ]
    with contextlib.ExitStack() as stack:
        for module, name, value in replacements:
            stack.callback(setattr, module, name, _replace(module, name, value))
        yield


def memory_at_kill(message: str, pid: int) -> tuple[int, int]:
    """The bytes that a worker and its whole node used, by the message of Ray's memory monitor; else 0."""

    def amount(pattern: str) -> int:
        found = re.search(pattern, message)
        return int(float(found[1]) * 2**30) if found else 0

    return amount(rf"pid={pid}, actual memory used=([0-9.]+)GB"), amount(r"was ([0-9.]+)GB used /")


def _replace(owner: object, name: str, value: object) -> object:
    """Returns the old value. A name that Ray has dropped raises, where setting it would do nothing."""
    old = getattr(owner, name)
    setattr(owner, name, value)
    return old


def _do_nothing(*_: object, **__: object) -> None:
    pass
