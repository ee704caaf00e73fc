"""Scaled mappings of fields whose positive and negative parts cancel, through a solver's calls."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from participant.test_meshes import hats, integral, mapped, polyline
from support.ranks import couple_ranks

pytestmark = pytest.mark.parametrize(
    ("direction", "ranks"),
    [("read", (1, 1)), ("write", (1, 1)), ("write", (3, 2)), ("read", (2, 3))],
)


def line(cells, grading=1):
    return np.linspace(0, 1, cells + 1)[:, None] ** grading * [1, 0]


@pytest.fixture
def scaled(tmp_path, direction, ranks):
    """Return a function that maps a column of values for each field, one field in each step."""

    def transfer(source, fields, target):
        config = mapped(tmp_path, "nearest-projection", direction, "scaled-consistent-surface")
        windows = f'<max-time value="{fields.shape[1]}"/>'
        config.write_text(config.read_text().replace('<max-time value="1"/>', windows))

        def solve(p, name, comm):
            mesh, whole = ("Source", source) if name == "A" else ("Target", target)
            cells = np.array_split(np.arange(len(whole) - 1), comm.size)[comm.rank]
            own = np.append(cells, cells[-1] + 1)
            ids = p.set_mesh_vertices(mesh, whole[own])
            polyline(p, mesh)
            p.initialize()
            read = []
            for field in fields.T:
                if name == "A":
                    p.write_data(mesh, "U", ids, field[own])
                else:
                    read.append(p.read_data(mesh, "U", ids, 1)[comm.rank > 0 :])
                p.advance(1)
            return read

        return np.hstack(couple_ranks(config, solve, ranks)[1]).T

    return transfer


@pytest.mark.parametrize("cells", [(10, 17), (33, 20)])
def test_a_field_without_an_integral_is_not_scaled(scaled, cells):
    source, target = map(line, cells)
    x = source[:, 0]
    fields = np.column_stack(
        [unit * f for f in (x - 0.5, np.sin(2 * np.pi * x)) for unit in (1, 1e-30, 1e30)]
    )
    sizes = np.abs(fields).max(axis=0)
    expected = hats(source, target) @ fields
    assert_allclose(scaled(source, fields, target) / sizes, expected / sizes, atol=1e-13)


def test_an_integral_that_passes_through_zero_is_kept_and_the_field_with_it(scaled):
    source, target = line(40), line(27, grading=1.5)
    wave = np.sin(2 * np.pi * source[:, 0])
    error = integral(target, hats(source, target) @ wave)
    assert abs(error) > 1e-4
    means = np.sort([*np.linspace(-0.06, 0.06, 61), -error, -error * (1 + 1e-9), error / 10])
    fields = wave[:, None] + means
    result, consistent = scaled(source, fields, target), hats(source, target) @ fields
    assert_allclose(integral(target, result), means, atol=1e-14)
    assert np.abs(result - consistent).max() < 1.5 * (abs(error) / (2 / np.pi)) ** 0.5
    assert (np.abs(np.diff(result)).max(axis=0) < 3 * np.diff(means) + 1e-14).all()


def test_a_field_of_both_signs_with_a_clear_integral_is_multiplied_by_the_ratio(scaled):
    source, target = line(40), line(27, grading=1.5)
    fields = np.sin(2 * np.pi * source[:, :1]) + np.array([-2, -0.3, 0.05, 0.9])
    expected = hats(source, target) @ fields
    expected *= integral(source, fields) / integral(target, expected)
    assert_allclose(scaled(source, fields, target), expected, atol=1e-12)


def test_a_peak_that_the_target_misses_is_spread_over_it_and_zero_stays_zero(scaled):
    source, target = line(30), line(3)
    fields = np.eye(31)[:, [4]] * [1, 0]
    assert_allclose(scaled(source, fields, target), [[1 / 30, 0]] * 4, atol=1e-15)
