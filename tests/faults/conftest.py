"""Slow tests of faults, with real processes on PostgreSQL. `make test-faults` runs them."""

import pytest

from tests.service.conftest import databases, processes  # noqa: F401


@pytest.fixture
def url(databases):  # noqa: F811
    return databases.migrated("postgresql")
