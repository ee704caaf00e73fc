"""The heat problem gives the same answer on any number of ranks."""

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling.plugins import drive
from awr_heat.monolithic import interface_temperature
from awr_heat.problem import END_TIME
from awr_heat.skfem import Dirichlet, Neumann
from support.configs import (
    ASYNCHRONOUS,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    constant,
    iterations,
    measure,
    variable,
    write_config,
)
from support.ranks import ThreadComm, couple_ranks
from support.reactor import quasi_newton

CELLS, STEPS = 12, 4
SEVERAL = [(2, 1), (2, 3), (4, 4)]
BASIS = '<basis-function:compact-polynomial-c6 support-radius="0.5"/>'


def until(limit):
    return measure("V", limit) + iterations(200)


def heat_config(folder, scheme, children, mapping="nearest-neighbor"):
    """A is the Dirichlet side. B maps its nodal flux conservatively, and the temperature back."""
    read = 'direction="read" from="A-Mesh" to="B-Mesh"'
    write = 'direction="write" from="B-Mesh" to="A-Mesh"'
    basis = BASIS if "rbf" in mapping else ""
    replace = [
        (
            f'<mapping:nearest-neighbor {way} constraint="consistent"/>',
            f'<mapping:{mapping} {way} constraint="{constraint}">{basis}</mapping:{mapping}>',
        )
        for way, constraint in ((read, "conservative"), (write, "consistent"))
    ]
    file = write_config(
        folder, scheme, children, window=END_TIME / 2, end=END_TIME, replace=replace
    )
    file.write_text(file.read_text().replace('"U"', '"Heat-Flux"').replace('"V"', '"Temperature"'))
    return file


def heat(config, sizes, right_cells=CELLS):
    """Return the final temperature on B's interface, and the iterations in each window."""

    def solve(p, name, comm):
        options = {"step_size": END_TIME / STEPS, "comm": comm}
        if name == "A":
            solver, data = Dirichlet(material="air", cells=CELLS, **options), "Heat-Flux"
        else:
            solver, data = Neumann(material="water", cells=right_cells, **options), "Temperature"
        counts = []
        solver.end_window = lambda t: counts.append(p.get_last_iteration().iteration)
        drive(p, f"{name}-Mesh", [data], solver)
        return solver.temperature(), tuple(counts)

    a, b = couple_ranks(config, solve, sizes)
    (counts,) = {counts for _, counts in a + b}
    return np.concatenate([temperature for temperature, _ in b]), counts


@pytest.fixture(scope="module")
def monolithic():
    return interface_temperature("air", "water", CELLS, STEPS)[-1]


def assert_same_on_any_ranks(config, right_cells=CELLS):
    """The coupling's limit is far above round-off, so that convergence cannot hide a difference."""
    serial, serial_counts = heat(config, (1, 1), right_cells)
    for sizes in SEVERAL:
        temperature, counts = heat(config, sizes, right_cells)
        np.testing.assert_allclose(temperature, serial, rtol=0, atol=1e-12 * serial.max())
        assert counts == serial_counts, sizes
    return serial


@pytest.mark.parametrize(
    ("scheme", "acceleration"),
    [
        (GAUSS_SEIDEL, constant(0.9)),
        (PIPELINED, quasi_newton()),
        (PIPELINED, quasi_newton("aitken")),
        (JACOBI, constant(0.9)),
        (JACOBI, quasi_newton(data="UV")),
        (JACOBI, quasi_newton("IQN-IMVJ", "UV")),
    ],
    ids=[
        "Gauss-Seidel",
        "pipelined-ILS",
        "pipelined-Aitken",
        "Jacobi",
        "Jacobi-ILS",
        "Jacobi-IMVJ",
    ],
)
def test_implicit_schemes_agree_to_round_off(tmp_path, monolithic, scheme, acceleration):
    temperature = assert_same_on_any_ranks(
        heat_config(tmp_path, scheme, until(1e-5) + acceleration)
    )
    np.testing.assert_allclose(temperature, monolithic, rtol=1e-3)


@pytest.mark.parametrize("scheme", ["serial-explicit", "parallel-explicit"])
def test_explicit_schemes_agree_to_round_off(tmp_path, monolithic, scheme):
    temperature = assert_same_on_any_ranks(heat_config(tmp_path, scheme, ""))
    np.testing.assert_allclose(temperature, monolithic, rtol=0.1)


@pytest.mark.parametrize("mapping", ["rbf", "rbf-global-direct"])
def test_non_matching_meshes_agree_to_round_off(tmp_path, mapping):
    config = heat_config(tmp_path, PIPELINED, until(1e-5) + quasi_newton(), mapping)
    temperature = assert_same_on_any_ranks(config, right_cells=17)
    reference = interface_temperature("air", "water", 17, STEPS)[-1]
    np.testing.assert_allclose(temperature, reference, atol=0.005 * reference.max())


@pytest.mark.parametrize("sizes", [(1, 1), *SEVERAL], ids=str)
@pytest.mark.parametrize(
    "relaxation",
    [constant(0.9), variable(0.9, 1, 0.9), "<acceleration:variable/>"],
    ids=["constant", "variable", "estimated"],
)
def test_the_asynchronous_scheme_agrees_within_its_limit(tmp_path, monolithic, relaxation, sizes):
    temperature, _ = heat(heat_config(tmp_path, ASYNCHRONOUS, until(1e-10) + relaxation), sizes)
    np.testing.assert_allclose(temperature, monolithic, atol=1e-9 * monolithic.max())


def test_more_ranks_than_rows_of_cells_are_refused():
    with pytest.raises(awr.UsageError, match="3 ranks cannot share 2 rows"):
        Neumann(cells=2, comm=ThreadComm.group(3)[0])
