"""A resumed solver is offered the very steps of an uninterrupted one."""

import pytest

from support.configs import GAUSS_SEIDEL, iterations, write_config
from support.pairs import Side
from support.ranks import couple_ranks

BY_STEPS = '<time-window-size value="1"/>', '<time-window-size method="first-participant"/>'


@pytest.mark.parametrize("end", [0.3, 1])
@pytest.mark.parametrize(
    ("scheme", "children"), [("serial-explicit", ""), (GAUSS_SEIDEL, iterations(2))]
)
def test_the_last_window_that_follows_a_step_is_that_step(
    tmp_path, monkeypatch, scheme, children, end
):
    def solve(p, name, comm):
        side, steps = Side(p, name).start(), []
        p.requires_reading_restart()
        while p.is_coupling_ongoing():
            steps.append(min(0.1, p.get_max_time_step_size()))
            side.step(steps[-1])
            p.requires_writing_restart()
        return set(steps)

    tail = f'<restart every-n-time-windows="{round(10 * end) - 1}"/>'
    config = write_config(tmp_path, scheme, children, end=end, tail=tail, replace=[BY_STEPS])
    assert couple_ranks(config, solve, (1, 1)) == ([{0.1}], [{0.1}])
    monkeypatch.setenv("AWR_RESUME", "1")
    assert couple_ranks(config, solve, (1, 1)) == ([{0.1}], [{0.1}])


@pytest.mark.parametrize("event", ["resume", "remesh"])
def test_a_solver_that_sums_its_own_time_is_left_no_sliver(tmp_path, monkeypatch, event):
    """B's sum is off by the round-off of 1,000 steps when it takes the last window in one."""

    def solve(p, name, comm):
        side, time, steps = Side(p, name).start(), 0.0, 0
        if p.requires_reading_restart():
            time = float((p.get_restart_directory() / "time").read_text())
        while p.is_coupling_ongoing():
            step = p.get_max_time_step_size()
            if (name, event, p.get_time()) == ("A", "remesh", 300):
                p.reset_mesh(side.mesh)
                side.ids = p.set_mesh_vertices(side.mesh, [(1, 0)])
            if name == "B" and p.get_time() < 300:
                step = 0.3
            elif name == "B" and p.get_time() == 300:
                step = 600 - time
            steps += p.get_time() >= 300
            side.step(step)
            time += step
            if p.requires_writing_restart():
                (p.get_restart_directory() / "time").write_text(repr(time))
        return steps

    def run(end):
        allowed = "<precice-configuration>", '<precice-configuration allow-remeshing="true">'
        options = {"window": 300, "end": end, "tail": "<restart/>", "replace": [allowed]}
        return couple_ranks(
            write_config(tmp_path, "parallel-explicit", "", **options), solve, (1, 1)
        )

    if event == "resume":
        run(300)
        monkeypatch.setenv("AWR_RESUME", "1")
    assert run(900) == ([2], [2])
