"""Actions and gradients in steps that have written nothing, or have failed."""

import numpy as np
import pytest

from awr_coupling import CouplingError
from support.configs import ASYNCHRONOUS, GAUSS_SEIDEL, JACOBI, iterations, write_config
from support.pairs import Side
from support.ranks import couple_ranks

MESHES = "A-Mesh", "B-Mesh"
PROVIDES = '<provide-mesh name="B-Mesh"/>'
GRADIENTS = {
    way: (f'neighbor direction="{way}"', f'neighbor-gradient direction="{way}"')
    for way in ("read", "write")
}
AT_THE_END = 'from="B" to="A"', 'from="B" to="A" substeps="false"'
ADAPTIVE = iterations(2) + '<adaptive-windows easy-iterations="2"/>'


@pytest.fixture
def inverse(tmp_path):
    """Return the change that lets B send or read one over its data."""
    (tmp_path / "inverse.py").write_text("def performAction(time, u):\n    u **= -1\n")

    def change(way="write"):
        mesh, data = ("A-Mesh", "V") if way == "write" else ("B-Mesh", "U")
        return PROVIDES, (
            f'{PROVIDES}<action:python timing="{way}-mapping-post" mesh="{mesh}">'
            f'<module name="inverse"/><target-data name="{data}"/></action:python>'
        )

    return change


def run(folder, changes, step_of_b, initial=(2,), **options):
    """B takes two steps a window. Return what A has read at the end of each window."""

    def solve(p, name, comm):
        side, seen = Side(p, name).start(initial if name == "B" else [2]), []
        while p.is_coupling_ongoing():
            if name == "B":
                step_of_b(side)
                p.advance(0.5)
            else:
                if p.requires_gradient_data_for(side.mesh, "U"):
                    p.write_gradient_data(side.mesh, "U", side.ids, [(0, 0)])
                side.step(1, [2])
                seen.extend(side.read(0))
        return seen

    config = write_config(folder, "parallel-explicit", "", end=2, replace=changes, **options)
    return couple_ranks(config, solve, (1, 1))[0][0]


@pytest.mark.parametrize("behind", ["an action", "an action that needs it", "a gradient"])
def test_a_forgotten_write_is_warned_of(tmp_path, caplog, inverse, behind):
    def forget(side):
        side.p.write_gradient_data(side.mesh, "V", side.ids, [(0, 0)])

    change = GRADIENTS["write"] if behind == "a gradient" else inverse()
    if behind == "an action":
        (tmp_path / "inverse.py").write_text("def performAction(time, u):\n    u *= 2\n")
    assert run(tmp_path, [change], forget) == [0, 0]
    (message,) = caplog.messages
    assert '"B" took a step without writing "V" on "B-Mesh"' in message


def test_a_forgotten_gradient_is_warned_of_by_its_call(tmp_path, caplog):
    assert run(tmp_path, [GRADIENTS["write"]], lambda side: side.write([4])) == [4, 4]
    (message,) = caplog.messages
    assert 'without writing the gradient of "V" on "B-Mesh"' in message
    assert "write_gradient_data()" in message


def test_a_sum_needs_its_sources_written_and_not_its_target(tmp_path, caplog):
    changes = [
        ("<mesh ", '<data:scalar name="W"/><mesh '),
        *((f'{m}" dimensions="2">', f'{m}" dimensions="2"><use-data name="W"/>') for m in MESHES),
        (
            PROVIDES,
            f'{PROVIDES}<write-data name="W" mesh="B-Mesh"/><action:summation mesh="A-Mesh" '
            'timing="write-mapping-post"><source-data name="W"/><target-data name="V"/>'
            "</action:summation>",
        ),
    ]

    def write_source(side):
        side.p.write_data(side.mesh, "W", side.ids, [3])

    assert run(tmp_path, changes, write_source, initialize=False) == [3, 3]
    assert not caplog.messages
    assert run(tmp_path, changes, lambda side: side.write([3]), initialize=False) == [0, 0]
    assert 'without writing "W"' in caplog.text


def test_steps_that_are_not_sent_need_no_write(tmp_path, caplog, inverse):
    def write_at_the_end(side):
        if side.p.get_max_time_step_size() == 0.5:
            side.write([4])

    assert run(tmp_path, [inverse(), AT_THE_END], write_at_the_end) == [0.25, 0.25]
    assert not caplog.messages


@pytest.mark.parametrize("way", ["write", "read"])
def test_a_start_without_initial_data_is_no_failure_of_an_action(tmp_path, inverse, way):
    watch = PROVIDES, PROVIDES + '<watch-point name="p" mesh="B-Mesh" coordinate="0;0"/>'
    changes = [inverse(way), watch]
    seen = run(tmp_path, changes, lambda side: side.write([4]), [0], initialize=False)
    assert seen == [0.25 if way == "write" else 4] * 2


@pytest.mark.parametrize(("initial", "time"), [([0], "0"), ([2], "0.5")])
def test_zeros_that_were_written_still_end_the_run(tmp_path, inverse, initial, time):
    with pytest.raises(CouplingError, match=rf"infinite or NaN at t={time}\.$"):
        run(tmp_path, [inverse()], lambda side: side.write([0]), initial)


@pytest.mark.parametrize(
    ("scheme", "rejecter", "way"),
    [
        (JACOBI, "B", "write"),
        (ASYNCHRONOUS, "B", "write"),
        (GAUSS_SEIDEL, "A", "write"),
        (GAUSS_SEIDEL, "A", "read"),
    ],
)
def test_a_rejected_step_is_tried_again_whatever_an_action_makes_of_it(
    tmp_path, inverse, scheme, rejecter, way
):
    """Long steps give zeros on all ranks, and one says so. B passes on what it reads."""

    def solve(p, name, comm):
        side, ends = Side(p, name, [(comm.rank, 0)]).start([0]), []
        while p.is_coupling_ongoing():
            step, value = p.get_max_time_step_size(), [4]
            if name == rejecter and step > 0.5:
                value = [0]
                if comm.rank == 1:
                    p.reject_step()
            elif (name, rejecter) == ("B", "A"):
                value = side.read(step)
            side.step(step, value)
            if p.is_time_window_complete():
                ends.append((p.get_time(), *side.read(0)))
        return ends

    config = write_config(tmp_path, scheme, ADAPTIVE, initialize=False, replace=[inverse(way)])
    np.testing.assert_equal(couple_ranks(config, solve, (2, 2))[0], [[(0.5, 0.25), (1, 0.25)]] * 2)
