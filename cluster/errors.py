"""How a cluster fails."""


class ClusterError(RuntimeError):
    """The fault lies with Ray or the machines, not with a job. The message is one line."""


class RayLostError(ClusterError):
    """The head or the driver's own node has died. The scheduler can go on in a new session."""
