import sys

import numpy as np
import pytest

from awr_coupling import ConfigError, UsageError
from awr_coupling.config import load
from awr_coupling.plugins import solve
from awr_coupling.plugins.loading import find_class, read_options, wants_comm
from awr_heat.skfem import Neumann
from support import model
from support.configs import write_config
from support.processes import AWR, MPIRUN, ROOT, run
from support.toy_plugins import Ode

ODE = "support.toy_plugins:Ode"


def launch(plugin=ODE, **options):
    children = "".join(
        f'<option name="{name}" value="{value}"/>' for name, value in options.items()
    )
    return f'<launch plugin="{plugin}" directory="{ROOT}/tests">{children}</launch>'


def by_hand(config):
    return [*MPIRUN, "-n", 1, *AWR, "solve", config, "A", ":", "-n", 1, *AWR, "solve", config, "B"]


@pytest.mark.parametrize("m2n", ["mpi", "sockets", "by hand"])
def test_plugins_reach_the_monolithic_solution(tmp_path, m2n):
    launches = (
        launch(side="A", scale="1/2"),
        launch(side="B", steps=8, scale=0.5, result=tmp_path / "v"),
    )
    config = write_config(tmp_path, m2n=m2n.replace("by hand", "mpi"), launch=launches, window=0.5)
    run(by_hand(config.name) if m2n == "by hand" else [*AWR, "run"], cwd=tmp_path)
    expected = model.monolithic((4, 8))[1][-1] / 2
    np.testing.assert_allclose(np.loadtxt(tmp_path / "v"), [1, *expected], atol=1e-10)


@pytest.mark.parametrize(
    ("a", "words"),
    [
        (launch(side="A", forgets="yes"), 'Ode.step() must return a dict with "U"'),
        (launch("absent:Solver"), "No module named 'absent'"),
    ],
)
def test_a_broken_plugin_ends_the_job(tmp_path, a, words):
    result = run(
        by_hand(write_config(tmp_path, m2n="mpi", launch=(a, launch(side="B")))), check=False
    )
    assert result.returncode != 0
    assert words in result.stdout


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])

    def class_and_options(text):
        configured = load(write_config(tmp_path, launch=(text, ""))).participants["A"].launch
        plugin = find_class(configured)
        return plugin, read_options(plugin, configured)

    return class_and_options


def test_a_plugin_is_found_by_its_entry_point(prepare):
    plugin, options = prepare(launch("heat-skfem-neumann", cells=4, **{"step-size": "1e2"}))
    assert (plugin.__module__, plugin.__name__) == ("awr_heat.skfem", "Neumann")
    assert repr(options) == "{'cells': 4, 'step_size': 100.0}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (launch("heat-skfem-neuman"), 'Did you mean "heat-skfem-neumann"'),
        (launch("support.toy_plugins:ode"), 'Did you mean "Ode"'),
        (launch("support.toy_plugins:Unfinished"), r"lacks initial_values\(\), step\(\)"),
        (launch(), 'needs an <option name="side"'),
        (launch(side="C"), 'The choices are "A", "B"'),
        (launch(side="A", step=3), 'Did you mean "steps"'),
        (launch(side="A", steps=2.5), "not a whole number"),
        (launch(side="A", scale="0,5"), "has a comma"),
        (launch(side="A", forgets="ture"), "not a boolean"),
        (launch(side="A", table="1"), "a type that XML cannot give"),
    ],
)
def test_a_fault_in_a_launch_is_named_with_its_line(prepare, text, words):
    with pytest.raises(ConfigError, match=f"awr-config.xml:7: .*{words}"):
        prepare(text)


class Opaque:
    """A plugin for one rank, whose state is an object."""

    def points(self):
        return model.POINTS

    def initial_values(self):
        raise AssertionError("The run has begun.")

    step = restore = initial_values

    def save(self):
        return {"solver": self}


def test_a_state_that_cannot_be_stored_is_refused_before_the_run_begins(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.chdir(tmp_path)
    restart = '<restart directory="points" every-n-time-windows="1000"/>'
    config = write_config(tmp_path, launch=(launch(f"{__name__}:Opaque"), ""), tail=restart)
    with pytest.raises(UsageError, match=r"Opaque.save\(\) .* a Opaque cannot be stored"):
        solve(config, "A")


def test_a_plugin_gets_a_communicator_if_it_needs_one(tmp_path):
    configured = load(write_config(tmp_path, launch=(launch(), ""))).participants["A"].launch
    assert wants_comm(Ode, configured, 1)
    assert wants_comm(Neumann, configured, 2)
    assert not wants_comm(Neumann, configured, 1)
    assert not wants_comm(Opaque, configured, 1)
    with pytest.raises(ConfigError, match=r'Opaque was started on 2 ranks.* parameter "comm"'):
        wants_comm(Opaque, configured, 2)
