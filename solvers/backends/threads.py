"""HiGHS keeps one pool of threads for all its users, and refuses a run that asks for another size."""

import sys


def release_threads() -> None:
    """Let the next run choose the size anew, be it ours or the caller's."""
    if highspy := sys.modules.get("highspy"):
        highspy.Highs.resetGlobalScheduler(True)
