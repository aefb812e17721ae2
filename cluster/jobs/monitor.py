"""What the scheduler knows of its cluster."""

import socket
import time

import ray

from lotcut.cluster.errors import RayLostError

_FRESH_SECONDS = 1.0


class ClusterMonitor:
    def __init__(self) -> None:
        context = ray.get_runtime_context()
        own = next(node for node in ray.nodes() if node["NodeID"] == context.get_node_id())
        host, _, port = context.gcs_address.rpartition(":")
        self._vital = {
            "the head of the Ray cluster": (host.strip("[]"), int(port)),
            "the Ray node of this machine": (own["NodeManagerAddress"], own["NodeManagerPort"]),
        }
        self._cores, self._counted_at = 0, -_FRESH_SECONDS

    def cores(self) -> int:
        if time.monotonic() - self._counted_at >= _FRESH_SECONDS:
            self.require_ray()
            self._cores = int(ray.cluster_resources().get("CPU", 0))
            self._counted_at = time.monotonic()
        return self._cores

    def require_ray(self) -> None:
        """Without its own node or the head, a driver's calls to Ray block and then end the process."""
        for name, address in self._vital.items():
            try:
                socket.create_connection(address, timeout=1).close()
            except ConnectionRefusedError:
                raise RayLostError(f"{name} has died") from None
            except OSError:
                pass  # A busy machine is no dead one.
