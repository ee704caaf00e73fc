"""Calls of preCICE's API that are refused by name."""

import pytest

import awr_coupling as awr
from support.network import Scheme, run, scripted, seen, solver, write_network

TARGET = ("A-Mesh", "A-Data")


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        ("write_gradient_data", (*TARGET, [0], [(0, 0)])),
        ("reset_mesh", ("A-Mesh",)),
    ],
)
def test_a_call_that_is_not_supported_is_named_and_the_run_goes_on(tmp_path, call, arguments):
    def method(step):
        assert not step.participant.requires_gradient_data_for(*TARGET)
        with pytest.raises(awr.UsageError, match=rf"{call}\(\).*not support"):
            getattr(step.participant, call)(*arguments)
        return 4

    config = write_network(tmp_path, Scheme("serial-explicit", "AB", "AB"))
    _, b = run(config, A=solver("A", 1, method), B=scripted("B", 1, reads="A"))
    assert seen(b) == [[0, 2, 4]]
