import pytest

from lotcut.cluster.search.worker_pool import Crew


@pytest.fixture(scope="class")
def crew(ray_cluster):
    """Two actors that serve all the tests of a class, since each takes a second to start."""
    with Crew(actors_only=True, quorum=2) as crew:
        crew.recruit(2)
        yield crew
