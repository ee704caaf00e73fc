"""What the tests of resumed runs look at."""

import numpy as np
import pytest

import awr_coupling as awr
from support.reactor import CONVERGED, PREDICTOR, WINDOW, quasi_newton

REMEMBERING = CONVERGED + PREDICTOR + quasi_newton()


def assert_same(resumed, whole, window):
    """The histories hold each window's values and the steps that it took, to the bit."""
    for solver, expected in zip(resumed, whole, strict=True):
        assert solver.first_time == pytest.approx(window * WINDOW)
        np.testing.assert_array_equal(solver.history, expected.history)


def logs(folder):
    return {file.name: file.read_text() for file in folder.glob("*.log")}


def assert_refused(errors, *words):
    assert any(isinstance(error, awr.RestartError) for error in errors), errors
    for error in errors:
        assert isinstance(error, awr.CouplingError), errors
        assert all(word in str(error) for word in words), errors


def table(file):
    """Read a log as the docs say."""
    return np.atleast_1d(np.genfromtxt(file, names=True))


def files(folder):
    """Lock files are left unread, since closing one ends this process's lock."""
    found = (file for file in folder.rglob("*") if file.is_file())
    return {
        file: file.suffix == ".lock" or file.read_bytes() for file in found if file.suffix != ".xml"
    }
