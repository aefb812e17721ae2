import pytest

from lotcut.cluster.search.worker_pool import WorkerPool
from tests.cluster.support import TIMEOUT


@pytest.fixture(autouse=True)
def full_quorum(monkeypatch):
    """A search that asks for two actors gets them, however slowly they start."""
    monkeypatch.setattr("lotcut.cluster.search.shared_search._QUORUM_SECONDS", TIMEOUT)


@pytest.fixture(scope="class")
def pool(ray_cluster):
    """Two actors that serve all the tests of a class, since each takes a second to start."""
    with WorkerPool(actors_only=True, quorum=2) as pool:
        pool.add_actors(2)
        yield pool
