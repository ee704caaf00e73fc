"""awr_dune, against a recording participant on one and two ranks."""

import pytest
from adapter_contract import PROMISES
from dune_runs import compile_side_by_side, contract

from support.heat_plugins import TIMEOUT

pytestmark = pytest.mark.timeout(2 * TIMEOUT)


@pytest.mark.parametrize("promise", [promise.__name__ for promise in PROMISES])
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_adapter_keeps_its_promise(ranks, promise):
    compile_side_by_side()
    for output in contract(ranks):
        assert f"kept {promise}\n" in output, output
