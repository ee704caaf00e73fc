"""The filters, against Gram-Schmidt and numpy's own least squares."""

import numpy as np
import pytest

from awr_coupling.acceleration.least_squares import Filter, fit


def kept_one_by_one(columns, kind, limit):
    kept = []
    for index, column in enumerate(columns.T):
        span = np.linalg.qr(columns[:, kept])[0]
        remaining = columns[:, [*kept, *range(index, columns.shape[1])]]
        scale = {"QR1": np.linalg.norm(remaining), "QR1-absolute": 1}.get(kind)
        if np.linalg.norm(column - span @ (span.T @ column)) > limit * (
            scale or np.linalg.norm(column)
        ):
            kept.append(index)
    return kept


@pytest.mark.parametrize("kind", ["QR1", "QR1-absolute", "QR2", "QR3"])
@pytest.mark.parametrize("rows", [5, 12, 30])
def test_a_filter_keeps_the_columns_that_add_enough_to_the_newer_ones(kind, rows):
    random = np.random.default_rng(rows)
    for _ in range(20):
        columns = np.logspace(0, -5, rows)[:, None] * random.normal(size=(rows, 12))
        columns *= 10 ** random.uniform(-2, 2, 12)
        targets = random.normal(size=(rows, 2))
        marks, solution = fit(columns, targets, Filter(kind, 1e-3))
        kept = kept_one_by_one(columns, kind, 1e-3)
        assert list(np.flatnonzero(marks)) == kept
        expected = np.zeros_like(solution)
        expected[kept] = np.linalg.lstsq(columns[:, kept], targets, rcond=None)[0]
        np.testing.assert_allclose(solution, expected, rtol=1e-5)


@pytest.mark.parametrize("kind", ["QR1", "QR1-absolute", "QR2"])
def test_zero_and_dependent_columns_go_whatever_the_limit(kind):
    a, b = np.array([[0.1, 0.7, 0.3, 0.9], [0.3, -0.2, 0.6, 0.1]])
    columns = np.transpose([0 * a, a, 3 * a, b, a / 3 - b / 7])
    marks, solution = fit(columns, (2 * a + b)[:, None], Filter(kind, 0.0))
    assert list(marks) == [0, 1, 0, 1, 0]
    np.testing.assert_allclose(solution.ravel(), [0, 2, 0, 1, 0])
