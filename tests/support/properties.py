"""Seeded property tests. `make test-properties EXAMPLES=20` runs twenty times the examples."""

import os

import pytest
from hypothesis import HealthCheck, settings

_FACTOR = int(os.environ.get("AWR_EXAMPLES", "1"))


def seeds(count):
    """Run a test with each `seed` below `count`."""

    def decorate(test):
        return pytest.mark.property(pytest.mark.parametrize("seed", range(count * _FACTOR))(test))

    return decorate


def drawn(count):
    """Have hypothesis draw the same `count` examples in every run."""
    repeatable = settings(
        max_examples=count * _FACTOR,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )

    def decorate(test):
        return pytest.mark.timeout(120 * _FACTOR)(pytest.mark.property(repeatable(test)))

    return decorate
