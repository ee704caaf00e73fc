"""<acceleration:auto/> in coupled runs: right answers in every scheme, and few iterations."""

import itertools
import json
import random
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from awr_coupling import Participant
from awr_coupling.acceleration import one_thread
from awr_coupling.acceleration.auto import learner
from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.report import write_report
from support import model, network
from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    UNTIL_CONVERGED,
    iterations,
    measure,
    write_config,
)
from support.loops import LAWS, Loop
from support.pairs import Side, couple
from support.properties import seeds
from support.ranks import couple_ranks
from support.reactor import CONVERGED, quasi_newton, react, reactor_config
from support.replay import Replay
from support.systems import CHAIN, ROW, TRIANGLE
from support.threads import collect, raise_first_cause, start

each_scheme = pytest.mark.parametrize("scheme", [PIPELINED, JACOBI, ASYNCHRONOUS])


@seeds(4)
@each_scheme
@pytest.mark.parametrize("kind", LAWS)
def test_it_converges_in_any_units_and_any_order_of_arrivals(tmp_path, kind, scheme, seed):
    loop, order, chance = Loop(seed, kind, gains=(0.1, 30)), Replay(), random.Random(seed)
    measures = "".join(measure(data, 1e-9) for data in chance.choice(["V", "UV"]))
    config = write_config(tmp_path, scheme, measures + iterations(80) + AUTO, end=5)
    steps, paces = chance.choice([1, 1, 3]), {"A": chance.uniform(0.3, 3), "B": 1}

    def solver(name):
        stream = order.streams[name]
        return loop.solver(name, steps, lambda: stream.spend(paces[name] * chance.random()))

    loop.check(order.couple(config, *map(solver, "AB"))[1])


@each_scheme
@pytest.mark.parametrize("steps", [(8, 8), (3, 7), (12, 2), (30, 30)])
def test_any_grids_reach_the_monolithic_solution(tmp_path, scheme, steps):
    config = write_config(tmp_path, scheme, UNTIL_CONVERGED + iterations(60) + AUTO)
    histories = couple(config, *map(model.solver, "AB", [1 / count for count in steps]))
    assert histories[0].last.converged
    for history, expected in zip(histories, model.monolithic(steps), strict=True):
        np.testing.assert_allclose(history.iterates[-1], expected, rtol=0, atol=1e-10)


@each_scheme
def test_grids_may_change_with_the_iteration(tmp_path, scheme):
    def settling(steps):
        chance = random.Random(steps)
        return lambda iteration, step: chance.uniform(0.02, 0.4) if iteration < 6 else 1 / steps

    config = write_config(tmp_path, scheme, UNTIL_CONVERGED + iterations(60) + AUTO)
    histories = couple(config, *map(model.solver, "AB", [settling(5), settling(9)]))
    for history, expected in zip(histories, model.monolithic((5, 9)), strict=True):
        np.testing.assert_allclose(history.iterates[-1], expected, rtol=0, atol=1e-10)


def test_pipelining_keeps_the_bits(tmp_path):
    def run(scheme):
        config = write_config(tmp_path, scheme, UNTIL_CONVERGED + AUTO, window=0.25)
        return couple(config, *map(model.solver, "AB", (1 / 12, 1 / 28)))

    for plain, pipelined in zip(run(GAUSS_SEIDEL), run(PIPELINED), strict=True):
        np.testing.assert_array_equal(plain.iterates, pipelined.iterates)


def test_delayed_secants_solve_a_long_window_in_a_few_iterations(tmp_path):
    def count(acceleration):
        config = write_config(tmp_path, PIPELINED, measure("V", 1e-10) + acceleration)
        return len(couple(config, *map(model.solver, "AB", (0.1, 0.1)))[0].iterates)

    on_all_points = quasi_newton().replace("ILS>", 'ILS reduced-time-grid="false">', 1)
    assert count(AUTO) <= 0.7 * count(on_all_points)


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_an_oscillation_is_guessed_so_that_one_iteration_is_enough(tmp_path, scheme):
    children = measure("U", 1e-6) + measure("V", 1e-6) + AUTO
    config = write_config(tmp_path, scheme, children, window=0.1, end=5.95)  # The last is short.
    a, _ = couple(config, *map(model.solver, "AB", (0.1, 0.1)))
    assert len(a.iterates) < 1.4 * 60
    expected = model.INITIAL
    for size in [0.1] * 59 + [0.05]:
        half = size / 2 * model.MATRIX
        expected = np.linalg.solve(np.eye(2) - half, (np.eye(2) + half) @ expected)
    np.testing.assert_allclose(a.end, expected[0], rtol=1e-4)


@pytest.mark.parametrize("tag", ["multi", JACOBI, ASYNCHRONOUS])
@pytest.mark.parametrize("system", [CHAIN, TRIANGLE], ids=["chain", "triangle"])
@pytest.mark.parametrize("measured", ["ABC", "A"])
def test_three_participants_reach_the_monolithic_solution(tmp_path, tag, system, measured):
    children = network.measures(measured) + iterations(60) + AUTO
    scheme = network.Scheme(tag, "ABC", system.exchanges, children, 0.5, network.until(1.5))
    results = network.run(network.write_network(tmp_path, scheme), **system.solvers([0.1] * 3))
    accepted = [network.values(network.accepted(steps)) for steps in results]
    np.testing.assert_allclose(accepted, system.monolithic([0.1] * 15), rtol=0, atol=1e-11)


def test_a_participant_may_only_listen(tmp_path):
    scheme = network.Scheme(JACOBI, "ABC", "AB BA BC", network.measures("AB") + AUTO, 0.25)
    pair = {"A": lambda s: 1 + s.end - 3 * s.read("B", 1), "B": lambda s: s.read("A", 1)}
    solvers = {name: network.solver(name, 0.25, law) for name, law in pair.items()}
    listener = network.scripted("C", 0.25, reads="B", at=[1])
    *_, c = network.run(network.write_network(tmp_path, scheme), **solvers, C=listener)
    expected = [[(1 + t) / 4] for t in (0.25, 0.5, 0.75, 1)]
    np.testing.assert_allclose(network.seen(network.accepted(c)), expected, rtol=1e-11)


def test_the_first_participant_may_choose_the_windows(tmp_path):
    children = network.measures("B") + iterations(30) + AUTO
    scheme = network.Scheme(PIPELINED, "AB", "AB BA", children, None)
    a = network.solver("A", lambda t: 0.1 + t / 3, lambda s: 1 + s.end - 5 * s.read("B", 1))
    b = network.solver("B", 1, lambda s: s.read("A", 1))
    steps = network.accepted(network.run(network.write_network(tmp_path, scheme), A=a, B=b)[1])
    np.testing.assert_allclose(network.values(steps), [(1 + s.end) / 6 for s in steps], rtol=1e-11)


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
@pytest.mark.parametrize("sizes", [(2, 3), (13, 1)])
def test_more_ranks_give_the_same_result(tmp_path, scheme, sizes):
    def run(folder, ranks):
        config = reactor_config(tmp_path / folder, scheme, CONVERGED + AUTO, 6, None)
        return [solver.history for solver in couple_ranks(config, react, ranks)[0]]

    (alone,), parts = run("alone", (1, 1)), run("shared", sizes)
    np.testing.assert_allclose(np.hstack([part[:, 2:] for part in parts]), alone[:, 2:], atol=1e-7)
    assert parts[0][:, 1].sum() == pytest.approx(alone[:, 1].sum(), rel=0.1)


def two_fields_each_way(folder, units):
    """Return the iterations and the last outputs, in their own units, on meshes that differ."""
    more = "".join(f'<use-data name="{name}"/>' for name in "PQ")
    exchanges = '<exchange data="P" mesh="A-Mesh" from="A" to="B"/>'
    exchanges += '<exchange data="Q" mesh="A-Mesh" from="B" to="A"/>'
    edits = [("<mesh", '<data:scalar name="P"/><data:scalar name="Q"/><mesh')]
    for name, (writes, reads) in {"A": "PQ", "B": "QP"}.items():
        mesh, own = f'<mesh name="{name}-Mesh" dimensions="2">', f'mesh="{name}-Mesh"/>'
        provided = f'<provide-mesh name="{name}-Mesh"/>'
        uses = f'<write-data name="{writes}" {own}<read-data name="{reads}" {own}'
        edits += [(mesh, mesh + more), (provided, provided + uses)]
    children = exchanges + "".join(measure(data, 1e-10) for data in "UVPQ") + iterations(60) + AUTO
    config = write_config(folder, JACOBI, children, kind="vector", end=4, replace=edits)

    def solver(name, count, other, own):
        def solve(p):
            x = np.linspace(0, 1, count)
            side, total = Side(p, name, np.column_stack([x, 0 * x])).start(np.zeros((count, 2))), 0
            while p.is_coupling_ongoing():
                vector = side.read(1) / units[side.reads]
                scalar = p.read_data(side.mesh, other, side.ids, 1) / units[other]
                if name == "A":
                    vector, scalar = (
                        1 + x[:, None] - 3 * vector,
                        p.get_time() - vector[:, 0] - scalar,
                    )
                else:
                    scalar = 2 * scalar + vector[:, 1]
                p.write_data(side.mesh, own, side.ids, scalar * units[own])
                side.step(1, vector * units[side.writes])
                total += 1
            return total, vector, scalar

        return solve

    return couple(config, solver("A", 5, "Q", "P"), solver("B", 9, "P", "Q"))[0]


def test_vectors_and_several_fields_each_way_converge_alike_in_any_units(tmp_path):
    counts = []
    for units in [(1, 1, 1, 1), (2.0**30, 2.0**-20, 2.0**-35, 2.0**10)]:
        total, u, p = two_fields_each_way(tmp_path, dict(zip("UVPQ", units, strict=True)))
        exact = (1 + np.linspace(0, 1, 5)) / 4
        np.testing.assert_allclose(u, np.column_stack([exact, exact]), rtol=1e-8)
        np.testing.assert_allclose(p, (3 - 2 * exact) / 3, rtol=1e-8)
        counts.append(total)
    assert counts[0] == counts[1] < 40


def scalar_loop(folder, scheme, children, a, b, windows):
    """Couple two laws of the time and the input. Return each window's last iteration and values."""

    def solver(name, law):
        def solve(p):
            side, ends = Side(p, name).start(), []
            while p.is_coupling_ongoing():
                new = law(p.get_time() + 1, side.read(1)[0])
                side.step(1, [new])
                ends += [(p.get_last_iteration(), new)] * p.is_time_window_complete()
            return ends

        return solve

    config = write_config(folder, scheme, children + iterations(40) + AUTO, end=windows)
    lasts, values = zip(*couple(config, solver("A", a), solver("B", b))[1], strict=True)
    assert all(last.converged for last in lasts)
    return [last.iteration for last in lasts], np.array(values)


@each_scheme
@pytest.mark.parametrize(
    "measures",
    [measure("U", 1e-8), measure("V", 1e-8), measure("V", 1e-8, 'suffices="1"') + measure("U")],
    ids=["U", "V", "V suffices"],
)
def test_a_jump_in_one_solver_is_not_hidden_by_a_good_guess_for_the_other(
    tmp_path, scheme, measures
):
    t = np.arange(1, 31)
    loads = {"A": lambda t: t + 5 * (t > 12), "B": lambda t: 3.0 * (t > 22)}
    a, b = lambda t, v: loads["A"](t) - 2 * v, lambda t, u: loads["B"](t) + u
    _, v = scalar_loop(tmp_path, scheme, measures, a, b, 30)
    np.testing.assert_allclose(v, (loads["A"](t) + loads["B"](t)) / 3, rtol=1e-6)


def test_a_contact_about_to_close_is_not_hidden_by_a_force_that_has_always_been_zero(tmp_path):
    force, shape = lambda t, y: 4 * max(y - 1, 0), lambda t, f: t / 100 + 2 * (t > 10) - f
    _, y = scalar_loop(tmp_path, JACOBI, measure("U", 1e-8), force, shape, 12)
    np.testing.assert_allclose(y[-2:], (np.array([2.11, 2.12]) + 4) / 5, rtol=1e-6)


def test_a_good_guess_does_not_tighten_a_limit_on_the_fall_of_the_residual(tmp_path):
    children = "".join(
        f'<residual-relative-convergence-measure data="{data}" mesh="A-Mesh" limit="1e-6"/>'
        for data in "UV"
    )
    counts, v = scalar_loop(tmp_path, JACOBI, children, lambda t, v: t - 2 * v, lambda t, u: u, 20)
    np.testing.assert_allclose(v, np.arange(1, 21) / 3, rtol=1e-5)
    assert counts[-5:] == [1] * 5


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_noise_below_the_limit_does_not_spoil_the_models(tmp_path, scheme):
    noise = itertools.cycle(1 + 1e-8 * np.random.default_rng(0).standard_normal(997))
    a, b = lambda t, v: (9 + np.sin(t / 5) - 3 * v) * next(noise), lambda t, u: u
    counts, v = scalar_loop(tmp_path, scheme, measure("V", 1e-6), a, b, 100)
    np.testing.assert_allclose(v, (9 + np.sin(np.arange(1, 101) / 5)) / 4, rtol=1e-5)
    assert max(counts[20:]) <= 3


@pytest.mark.parametrize("tag", [JACOBI, "multi"])
def test_without_auto_a_window_that_stands_still_on_one_side_draws_a_warning(tmp_path, tag, caplog):
    scheme = network.Scheme(tag, "ABC", ROW.exchanges + " AC CA", network.measures("C"))
    laws = {"A": lambda s: 1 + s.read("B", 1) / 2, "B": lambda s: s.read("A", 1) / 2}
    laws["C"] = lambda s: s.read("B", 1)
    solvers = {name: network.solver(name, 1, law) for name, law in laws.items()}
    network.run(network.write_network(tmp_path, scheme), **solvers)
    assert 'Window 1 was accepted while "A-Data" still changed' in caplog.text


def test_a_misleading_guess_is_in_the_record_and_the_report(tmp_path):
    def load(time, other):
        return min(time, 12) - other

    scalar_loop(tmp_path, JACOBI, measure("V", 1e-9), load, lambda t, u: u / 2, 16)
    record = json.loads((tmp_path / "awr-record/A.json").read_text())
    assert record["fallbacks"][Fallback.GUESS.value]["first"] == 13
    assert Fallback.GUESS.value in write_report(tmp_path).read_text()


def test_blas_has_one_thread_in_the_models_and_the_solvers_number_afterwards(tmp_path, monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def solve(*arguments):
        if threading.current_thread() is threading.main_thread():
            seen.update(threads())
        return plain(*arguments)

    seen, plain = set(), learner.solve
    monkeypatch.setattr(learner, "solve", solve)
    one_thread._pools.cache_clear()  # Other tests may have loaded more libraries since.
    config = write_config(tmp_path, JACOBI, UNTIL_CONVERGED + AUTO)
    with threadpool_limits(2):
        before, peer = threads(), start(config, "B", model.solver("B", 1))
        with Participant("A", config, 0, 1) as p:
            model.solver("A", 1)(p)
        raise_first_cause(collect([peer]))
        assert threads() == before
    assert seen == {1}


@seeds(3)
def test_a_loop_that_amplifies_reads_no_raw_arrivals_in_any_order(tmp_path, seed):
    def run(scheme):
        order, chance = Replay(), random.Random(seed)
        config = write_config(tmp_path, scheme, measure("U") + measure("V") + AUTO, end=2)

        def solver(name, law):
            def solve(p):
                side, written = Side(p, name).start(), []
                while p.is_coupling_ongoing():
                    written.append(law(p.get_time(), side.read(0.125)[0]))
                    order.streams[name].spend(chance.expovariate(1))
                    side.step(0.125, written[-1:])
                return written

            return solve

        a, b = solver("A", lambda t, v: 1 + t - 300 * v), solver("B", lambda t, u: u)
        return order.couple(config, a, b)[1]

    unordered, jacobi = run(ASYNCHRONOUS), run(JACOBI)
    np.testing.assert_allclose(unordered[-8:], (2 + np.arange(8) / 8) / 301, rtol=1e-9)
    np.testing.assert_allclose(unordered[:24], jacobi[:24], rtol=1e-9)
