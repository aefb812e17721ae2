"""Fixtures for the whole suite."""

import pytest

from lotcut.cluster.runtime import ray_session


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::lotcut.solvers.errors.FalseBoundWarning")


@pytest.fixture(scope="session")
def ray_cluster():
    """The address of one local Ray with four logical cores. Child processes inherit its token."""
    with ray_session(4) as address:
        yield address
