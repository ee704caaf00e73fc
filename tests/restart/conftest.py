import pytest
from resuming import REMEMBERING

from support.configs import PIPELINED
from support.ranks import couple_ranks, rank_outcomes
from support.reactor import react, reactor_config


@pytest.fixture
def go(tmp_path, monkeypatch):
    """Run the case up to a number of windows, and return the solvers of all ranks."""

    def run(windows, *case, resume=False, sizes=(1, 1), folder="case", solve=react, **options):
        monkeypatch.setenv("AWR_RESUME", "1") if resume else monkeypatch.delenv("AWR_RESUME", False)
        runner = rank_outcomes if options.pop("fails", False) else couple_ranks
        scheme, children = case or (PIPELINED, REMEMBERING)
        config = reactor_config(tmp_path / folder, scheme, children, windows, **options)
        a, b = runner(config, solve, sizes)
        return a + b

    return run
