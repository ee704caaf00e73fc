"""A window counts as converged only if each solver has read what its peers wrote."""

import itertools

import numpy as np
import pytest

from awr_coupling import ConvergenceError
from awr_coupling.cli.main import main
from awr_coupling.report import write_report
from support import network
from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    JACOBI,
    PIPELINED,
    constant,
    iterations,
    measure,
    write_config,
)
from support.laws import couple_laws
from support.pairs import Side, couple
from support.reactor import quasi_newton

each_way = pytest.mark.parametrize("way", [PIPELINED, JACOBI, ASYNCHRONOUS, "tuned"])


def with_auto(folder, way, measures, windows):
    if way != "tuned":
        return write_config(folder, way, measures + iterations(50) + AUTO, end=windows)
    config = write_config(folder, PIPELINED, measures + iterations(50), end=windows)
    assert main(["tune", str(config)]) == 0
    assert JACOBI in config.read_text()
    return config


def converged(lasts):
    return all(last.converged for last in lasts)


@each_way
@pytest.mark.parametrize("quiet", [4, 500])
def test_a_contact_closes_after_a_rest_with_noise(tmp_path, way, quiet):
    noise = np.random.default_rng(0)

    def a(n, y, _):
        return (2 if n > quiet else 1e-17 * noise.normal()) - y / 2

    config = with_auto(tmp_path, way, measure("V", 1e-6), quiet + 3)
    lasts, _, y = couple_laws(config, a, lambda n, x, _: np.maximum(x - 1, 0))
    assert converged(lasts)
    np.testing.assert_allclose(y[:, 0], [0] * quiet + [2 / 3] * 3, rtol=1e-5)


@each_way
@pytest.mark.parametrize("degree", [1, 1e-2, 1e-6], ids="by {:g}".format)
@pytest.mark.parametrize("measured", "UV")
def test_a_switch_is_not_hidden_by_the_offset_of_an_unmeasured_field(
    tmp_path, way, degree, measured
):
    """The thermostat's input moves by two `degree`s on 300, and it is A or B."""

    def room(n, y, _):
        return 300 + degree * (2 * (n > 4) - 0.01 * (y - 10))

    def thermostat(n, x, _):
        return 10 + 50 * np.maximum((x - 300) / degree - 1, 0)

    order = slice(None, None, 1 if measured == "V" else -1)
    config = with_auto(tmp_path, way, measure(measured, 1e-4), 7)
    lasts, *fields = couple_laws(config, *(room, thermostat)[order], initial=(300, 10)[order])
    assert converged(lasts)
    np.testing.assert_allclose(fields[order][1][:, 0], [10] * 4 + [130 / 3] * 3, rtol=3e-4)


@pytest.mark.parametrize("tag", [JACOBI, "multi", ASYNCHRONOUS])
@pytest.mark.parametrize("jumps", "ABC")
@pytest.mark.parametrize("measured", "ABC")
def test_a_jump_reaches_the_contact_of_a_ring_of_three(tmp_path, tag, jumps, measured):
    def load(name, step):
        return (3 if name != "C" else -6) * (name == jumps and step.end > 4)

    laws = {
        "A": lambda s: load("A", s) - s.read("C", 1) / 2,
        "B": lambda s: load("B", s) + s.read("A", 1),
        "C": lambda s: load("C", s) + max(s.read("B", 1) - 1, 0),
    }
    limit = f'data="{measured}-Data" mesh="{measured}-Mesh" limit="1e-8"'
    children = f"<relative-convergence-measure {limit}/>{iterations(50)}{AUTO}"
    scheme = network.Scheme(tag, "ABC", "AB BC CA", children, 1, network.until(6))
    solvers = {name: network.solver(name, 1, law) for name, law in laws.items()}
    _, b, _ = network.run(network.write_network(tmp_path, scheme), **solvers)
    np.testing.assert_allclose(network.values(network.accepted(b)), [0] * 4 + [7 / 3] * 2, 1e-7)


@each_way
def test_an_unmeasured_field_may_be_noisier_than_the_limit(tmp_path, way):
    noise = np.random.default_rng(0)

    def a(n, y, _):
        return np.sin(n) + y + 1e-4 * noise.uniform(-1, 1)

    config = with_auto(tmp_path, way, measure("V", 1e-6), 20)
    lasts, _, y = couple_laws(config, a, lambda n, x, _: 1 + 1e-3 * x)
    assert converged(lasts)
    assert np.mean([last.iteration for last in lasts]) <= 6  # Waiting out the noise takes ten.
    np.testing.assert_allclose(y[:, 0], (1 + 1e-3 * np.sin(np.arange(1, 21))) / 0.999, rtol=2e-6)


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI, ASYNCHRONOUS])
@pytest.mark.parametrize("scale", [1e-290, 1e-170, 1e170, 1e300])
def test_plain_iteration_is_judged_alike_at_any_scale(tmp_path, scheme, scale):
    config = write_config(tmp_path, scheme, measure("U", 1e-9) + measure("V", 1e-9))
    lasts, _, y = couple_laws(config, lambda n, y, _: scale - y / 2, lambda n, x, _: x, size=3)
    assert converged(lasts)
    np.testing.assert_allclose(y, 2 / 3 * scale, rtol=1e-8)


@pytest.mark.parametrize("acceleration", ["", constant(0.5), quasi_newton("IQN-ILS", "UV")])
def test_precices_methods_end_a_window_as_it_does_but_do_not_call_it_converged(
    tmp_path, caplog, acceleration
):
    config = write_config(tmp_path, JACOBI, measure("V", 1e-4) + acceleration)
    a, b = lambda n, y, _: 302 - 0.01 * (y - 10), lambda n, x, _: 10 + 50 * np.maximum(x - 301, 0)
    (last,), _, _ = couple_laws(config, a, b, initial=(300, 10))
    assert (last.iteration, last.accepted, last.converged, last.unsettled) == (1, True, False, "U")
    (message,) = caplog.messages
    assert 'while "U" still changed' in message
    assert "Measure every field" in write_report(tmp_path).read_text()


@pytest.mark.parametrize("relaxed", [None, "U", "V"])
def test_gauss_seidel_needs_only_one_measure_unless_a_solver_relaxes(tmp_path, relaxed):
    def solver(name, law):
        def solve(p):
            side = Side(p, name)
            if side.reads == relaxed:
                p.set_relaxation(side.mesh, relaxed, 1e-7)
            side.start()
            while p.is_coupling_ongoing():
                side.step(1, law(side.read(1)))
            return p.get_last_iteration()

        return solve

    config = write_config(tmp_path, PIPELINED, measure("V" if relaxed == "U" else "U", 1e-6))
    gain, base = (1e-3, 1e4) if relaxed else (100, 0)
    a, b = solver("A", lambda y: 300 - y / 200), solver("B", lambda x: base + gain * (x - 299))
    assert [last.converged for last in couple(config, a, b)] == [relaxed is None] * 2


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("limits", [measure("U", 1e-6) + measure("V", 1e-6), ""], ids=["", "none"])
def test_a_run_that_diverges_from_window_to_window_is_stopped(tmp_path, unit, limits):
    def water(n, shape, past):
        before = [seen for seen, _ in past[-2:]]
        return unit * np.sin(n / 10) - 20 * (shape - 2 * before[-1] + before[0])

    def wall(n, load, past):
        return (load + 2 * past[-1][1] - past[-2:][0][1]) / 1.01

    children = limits + iterations(5) + quasi_newton("aitken", "UV")
    with pytest.raises(ConvergenceError, match=r"run diverges.*max-iterations"):
        couple_laws(write_config(tmp_path, JACOBI, children, end=600), water, wall)


def test_a_field_may_rise_out_of_a_tail_in_windows_that_do_not_converge(tmp_path):
    config = write_config(tmp_path, JACOBI, measure("U") + measure("V") + iterations(3), end=30)
    loads = 1e5 * np.exp(-((np.arange(-30, 1) / 2) ** 2))
    lasts, x, _ = couple_laws(config, lambda n, y, _: loads[n] - y / 2, lambda n, x, _: x)
    assert not any(last.converged for last in lasts)
    assert all(later > earlier for earlier, later in itertools.pairwise(x[:20, 0]))
