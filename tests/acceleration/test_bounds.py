"""No accelerated iterate leaves the bounds of its data, and the answer stays the same."""

import numpy as np
import pytest
from scipy.optimize import brentq

from awr_coupling import ConfigError
from awr_coupling.config import load
from support.configs import AUTO, JACOBI, iterations, measure, write_config
from support.pairs import Side
from support.ranks import couple_ranks

LOADS = np.array([0.5, 3, 8, 20])


def law(load, value):
    """Steep near zero and flat beyond, so that a secant overshoots."""
    return load * np.exp(-6 * np.abs(value)) + 0.001


def iterate(folder, acceleration, bounds='lower-bound="0"'):
    """Return all that A and B have read."""
    start = 0.2 if acceleration == AUTO else 1.0  # From these, each overshoots.
    changes = [(f'name="{data}"/>', f'name="{data}" {bounds}/>') for data in "UV"]
    children = measure("U", 1e-9) + measure("V", 1e-9) + iterations(300) + acceleration
    config = write_config(folder, JACOBI, children, replace=changes)

    def solve(p, name, comm):
        own = np.array_split(np.arange(4), comm.size)[comm.rank]
        side, seen = Side(p, name, np.outer(own, [1, 0])).start(np.full(len(own), start)), []
        while p.is_coupling_ongoing():
            seen.append(side.read(1))
            side.step(1, law(LOADS[own], seen[-1]) if name == "A" else 0.1 * np.abs(seen[-1]))
        return np.array(seen)

    return [np.hstack(ranks) for ranks in couple_ranks(config, solve, (2, 2))]


def quasi_newton(way):
    data = "".join(f'<data name="{name}" mesh="A-Mesh"/>' for name in "UV")
    return f'<acceleration:IQN-ILS on-bound-violation="{way}">{data}</acceleration:IQN-ILS>'


@pytest.mark.parametrize("way", ["clamp", "discard", "scale", "auto"])
def test_reads_stay_within_the_bounds_that_they_would_leave(tmp_path, way):
    free = (
        iterate(tmp_path, AUTO, "") if way == "auto" else iterate(tmp_path, quasi_newton("ignore"))
    )
    assert np.min(free) < -1e-3
    a, b = iterate(tmp_path, AUTO if way == "auto" else quasi_newton(way))
    assert min(a.min(), b.min()) > -1e-15
    exact = [brentq(lambda u, load=load: law(load, 0.1 * u) - u, 0, 30) for load in LOADS]
    np.testing.assert_allclose(b[-1], exact, rtol=1e-6)


def test_an_answer_beyond_a_bound_is_still_found(tmp_path):
    _, b = iterate(tmp_path, quasi_newton("clamp"), 'upper-bound="2"')
    assert b[-1, -1] == pytest.approx(brentq(lambda u: law(20, 0.1 * u) - u, 0, 30))


def test_bounds_the_wrong_way_round_are_refused(tmp_path):
    change = 'name="U"/>', 'name="U" lower-bound-y="2" upper-bound-y="1"/>'
    with pytest.raises(ConfigError, match='"lower-bound-y" above its "upper-bound-y"'):
        load(write_config(tmp_path, kind="vector", replace=[change]))
