"""The calls' order and arguments: a mistake is named, and leaves the participant usable."""

import sys

import numpy as np
import pytest

import awr_coupling as awr
from support.configs import ASYNCHRONOUS, JACOBI, iterations, write_config
from support.pairs import Side, couple, idle, outcomes
from support.processes import run

TWO = [(0, 0), (1, 0)]


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path, JACOBI, iterations(2), end=2)


@pytest.fixture
def p(config):
    with awr.Participant("A", config) as participant:
        yield participant


def test_checkpoints_are_asked_for_as_in_precice(config):
    def solve(p):
        side, log = Side(p, "A").start(), []
        while p.is_coupling_ongoing():
            log.append(f"{p.get_time():g}" + " save" * p.requires_writing_checkpoint())
            side.write([0])
            p.advance(0.5)
            log[-1] += " restore" * p.requires_reading_checkpoint()
            log[-1] += " complete" * p.is_time_window_complete()
        assert not p.requires_writing_checkpoint()
        return log

    assert couple(config, solve, idle("B"))[0] == [
        *("0 save", "0.5 restore", "0", "0.5 complete"),
        *("1 save", "1.5 restore", "1", "1.5 complete"),
    ]


def test_vertices_add_up_over_calls(p):
    assert p.set_mesh_vertices("A-Mesh", TWO).tolist() == [0, 1]
    assert p.set_mesh_vertex(b"A-Mesh", (2, 0)) == 2
    assert (p.get_mesh_vertex_size("A-Mesh"), p.get_mesh_dimensions("A-Mesh")) == (3, 2)
    assert not p.requires_mesh_connectivity_for("A-Mesh")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: p.advance(1), r"advance\(\) was called before initialize"),
        (lambda p: p.read_data("A-Mesh", "V", [0], 0), r"before initialize\(\)"),
        (lambda p: p.is_coupling_ongoing(), r"before initialize\(\)"),
        (lambda p: p.requires_writing_checkpoint(), r"before initialize\(\)"),
        (lambda p: p.initialize(), r'initial values of "U".*requires_initial_data'),
        (lambda p: p.set_mesh_vertices("A-mesh", TWO), 'Did you mean "A-Mesh"'),
        (lambda p: p.set_mesh_vertices("A-Mesh", [(0, 0, 0)]), r"shape \(N, 2\).*\(1, 3\)"),
        (lambda p: p.set_mesh_vertices("A-Mesh", [0, 1]), r"shape \(N, 2\)"),
        (lambda p: p.set_mesh_vertices("A-Mesh", [(0, 0), (1,)]), "rows of one length"),
        (lambda p: p.set_mesh_vertex("A-Mesh", (0, np.inf)), "must be finite"),
        (lambda p: p.set_mesh_triangles("A-Mesh", [(0, 1)]), r"shape \(N, 3\)"),
        (lambda p: p.write_data("A-Mesh", "u", [0], [1]), 'Did you mean "U"'),
        (lambda p: p.write_data("A-Mesh", "V", [0], [1]), 'does not write "V".*it writes "U"'),
        (lambda p: p.write_data("A-Mesh", "U", [0, 1], [1]), r"shape \(2,\).*given \(1,\)"),
        (lambda p: p.write_data("A-Mesh", "U", 0, 1), r"pass \[vertex_id\]"),
        (lambda p: p.write_data("A-Mesh", "U", [2], [1]), "vertex id 2, but .* has 2 vertices"),
        (lambda p: p.write_data("A-Mesh", "U", [-1], [1]), "vertex id -1"),
        (lambda p: p.write_data("A-Mesh", "U", [0.5], [1]), "must be integers"),
        (lambda p: p.write_data("A-Mesh", "U", [2**32], [1]), "must be integers"),
        (lambda p: p.write_data("A-Mesh", "U", [True, False], [1, 2]), "must be integers"),
        (lambda p: p.write_data("A-Mesh", "U", [0], [1j]), "real numbers.*complex"),
        (lambda p: p.write_data("A-Mesh", "U", [0], ["1"]), "real numbers"),
        (lambda p: p.write_data("A-Mesh", "U", [0], [None]), "real numbers"),
        (lambda p: p.write_data("A-Mesh", "U", [0], np.ma.masked_all(1)), "masked"),
        (lambda p: p.set_relaxation("A-Mesh", "U", [1, 1, 1]), "each of the mesh's 2 vertices"),
        (lambda p: p.set_relaxation("A-Mesh", "U", [1, 0]), "between 0 and 2, but hold 0"),
        (lambda p: p.set_relaxation("A-Mesh", "U", np.nan), "between 0 and 2, but hold nan"),
    ],
)
def test_a_mistake_in_setting_up_says_what_to_change(p, call, words):
    p.set_mesh_vertices("A-Mesh", TWO)
    with pytest.raises(awr.UsageError, match=words):
        call(p)
    assert p.get_mesh_vertex_size("A-Mesh") == 2


@pytest.mark.parametrize(
    ("values", "advice"), [(np.zeros((2, 3)), "Transpose"), (np.zeros(6), r"reshape\(-1, 2\)")]
)
def test_vector_values_in_another_layout_are_not_guessed_at(tmp_path, values, advice):
    p = awr.Participant("A", write_config(tmp_path, kind="vector"))
    with pytest.raises(awr.UsageError, match=rf"shape \(3, 2\).*{advice}"):
        Side(p, "A", [*TWO, (2, 0)]).write(values)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.p.initialize(), "called twice"),
        (lambda s: s.p.set_mesh_vertices("A-Mesh", TWO), r"after initialize\(\)"),
        (lambda s: s.p.set_relaxation("A-Mesh", "U", 0.5), r"after initialize\(\)"),
        (lambda s: s.p.advance(0), "positive and finite"),
        (lambda s: s.p.advance(np.nan), "positive and finite"),
        (lambda s: s.p.advance("0.1"), "one real number"),
        (lambda s: s.p.advance(1e-30), "too small"),
        (lambda s: s.p.advance(0.76), r"only 0.75 is left.*min\(dt, get_max_time_step_size"),
        (lambda s: s.read(1), "only 0 to 0.75 lies in the window"),
        (lambda s: s.read(-0.1), "counts from the start of the current step"),
        (lambda s: s.read(np.nan), "only 0 to 0.75"),
        (lambda s: s.p.read_data("A-Mesh", "U", [0], 0), 'does not read "U"'),
        (lambda s: s.p.read_data("A-Mesh", "V", [5], 0), "vertex id 5"),
        (lambda s: s.write([1, np.nan]), r'NaN for "U" at vertex 1 of .*"A-Mesh".*t=0.25'),
        (lambda s: s.write([-np.inf, 1]), '-inf for "U" at vertex 0'),
    ],
)
def test_a_mistake_in_a_step_is_named_and_the_run_goes_on(config, call, words):
    def solve(p):
        side = Side(p, "A", TWO).start([0, 0])
        side.step(0.25, [0, 0])
        with pytest.raises(awr.UsageError, match=words):
            call(side)
        side.run_out([0, 0])
        return p.get_time()

    assert couple(config, solve, idle("B"))[0] == 2


def test_checkpoints_cannot_be_forgotten_and_the_end_is_final(config):
    def solve(p):
        side = Side(p, "A").start()
        for query in (p.requires_writing_checkpoint, p.requires_reading_checkpoint):
            side.write([0])
            with pytest.raises(awr.UsageError, match=query.__name__):
                p.advance(1)
            assert query()
            p.advance(1)
        side.run_out()
        for call in (lambda: p.advance(1), lambda: side.write([0])):
            with pytest.raises(awr.UsageError, match="after the last window"):
                call()
        p.finalize()
        with pytest.raises(awr.UsageError, match=r"after finalize\(\)"):
            side.read(0)

    couple(config, solve, idle("B"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("0", 2), "rank '0' of 2"), ((1, 1), "rank 1 of 1"), ((0,), "both the rank and the size")],
)
def test_ranks_that_cannot_be_served_are_refused(config, arguments, words):
    with pytest.raises(awr.UsageError, match=words):
        awr.Participant("A", config, *arguments)


def test_an_unknown_participant_is_named(config):
    with pytest.raises(awr.ConfigError, match=r'no participant "a"\. Did you mean "A"'):
        awr.Participant("a", config, 0, 1)


def test_factors_by_shape_need_variable_relaxation(tmp_path):
    side = Side(awr.Participant("A", write_config(tmp_path, ASYNCHRONOUS)), "A")
    with pytest.raises(awr.UsageError, match="<acceleration:variable>"):
        side.p.set_relaxation("A-Mesh", "U", awr.Relaxation(0.5, 1, 0.5))


def test_two_sides_cannot_set_different_factors(config):
    def solver(name, theta):
        def solve(p):
            side = Side(p, name)
            p.set_relaxation(side.mesh, "U", theta)
            side.start()

        return solve

    for error in outcomes(config, solver("A", 0.5), solver("B", 0.6)):
        assert 'Both participants called set_relaxation() for "U"' in str(error)


def test_all_errors_are_runtime_errors():
    kinds = (awr.ConfigError, awr.ConvergenceError, awr.PeerError, awr.UsageError)
    assert all(issubclass(kind, awr.CouplingError) for kind in kinds)
    assert issubclass(awr.CouplingError, RuntimeError)


def test_a_solver_does_not_pay_for_libraries_that_it_does_not_use(config):
    script = (
        f"import sys, awr_coupling as a; a.Participant('A', {str(config)!r}); print(*sys.modules)"
    )
    loaded = set(run([sys.executable, "-c", script]).stdout.split())
    assert "awr_coupling.participant" in loaded
    assert not loaded & {"scipy", "mpi4py.MPI", "rich", "matplotlib", "skfem"}
