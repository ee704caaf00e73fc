"""No wrong window is called converged, and `auto` gets through wherever plain iteration does."""

import contextlib

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling import config as configuration
from awr_coupling.cli.tune import tune
from support import network
from support.configs import ASYNCHRONOUS, AUTO, JACOBI, PIPELINED, constant
from support.properties import seeds
from support.replay import Replay
from support.rough_loops import RoughLoop


def run(loop, config):
    """Check each converged window. Return the scheme, and each window's last iteration."""
    (scheme,) = configuration.load(config).schemes
    if scheme.kind.value == ASYNCHRONOUS and loop.names == "AB":
        order, chance = Replay(), np.random.default_rng(loop.seed)

        def paced(name, pace):
            return loop.solver(name, lambda: order.streams[name].spend(pace * chance.random()))

        results = order.couple(config, paced("A", chance.uniform(0.3, 3)), paced("B", 1))
    else:
        results = network.run(config, **{name: loop.solver(name) for name in loop.names})
    fields = {k: history for _, own in results for k, history in own.items()}
    z, lasts = np.array([fields[k] for k in range(len(fields))]), results[0][0]
    assert len(lasts) == loop.windows
    for window, last in enumerate(lasts):
        if last.converged:
            own = z[:, window * loop.steps : (window + 1) * loop.steps + 1]
            error = np.abs(own[:, 1:] - loop.exact(window, own[:, 0])).max()
            assert error <= loop.explained(own, with_offsets=not scheme.is_auto), last
    return scheme, lasts


def check_auto(loop, config):
    scheme, lasts = run(loop, config)
    assert scheme.is_auto
    if loop.contracts and (plain := loop.plain_iterations(scheme.serial)):
        assert all(last.converged for last in lasts), lasts
        assert sum(last.iteration for last in lasts) <= 2 * plain
    return scheme


def other_acceleration(loop, tag):
    options = ["", constant(0.01), constant(0.7 if loop.contracts else 1 / (1 + loop.gain))]
    if tag in (PIPELINED, JACOBI):
        senders = loop.names[tag == PIPELINED :]
        data = "".join(
            f'<data name="{own.name}" mesh="{own.sender}"/>'
            for own in loop.fields
            if own.sender in senders
        )
        start = '<initial-relaxation value="0.1"/>'
        options[1:2] = [
            f"<acceleration:{name}>{data}{start}</acceleration:{name}>"
            for name in ("aitken", "IQN-ILS")
        ]
    return loop.pick(*options)


@pytest.mark.timeout(400)
@seeds(60)
def test_a_converged_window_is_right_and_auto_keeps_up_with_plain_iteration(tmp_path, seed):
    loop = RoughLoop(seed)
    tag = loop.pick(JACOBI, "multi", ASYNCHRONOUS, *[PIPELINED] * 3 * (loop.names == "AB"))
    other = other_acceleration(loop, tag)
    with contextlib.suppress(awr.ConvergenceError):
        run(loop, loop.write(tmp_path, tag, other, most=40))
    tune(config := loop.write(tmp_path, tag, other), None, loop.steps, dry_run=False)
    tuned = check_auto(loop, config)
    if configuration.load(config := loop.write(tmp_path, tag, AUTO)).schemes[0] != tuned:
        check_auto(loop, config)
