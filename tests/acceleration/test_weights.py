"""What a stall does to the preconditioner beyond its own window."""

import numpy as np
import pytest

from awr_coupling import config
from awr_coupling.acceleration.weights import Weights
from support.configs import JACOBI, UNTIL_CONVERGED, write_config
from support.reactor import quasi_newton


@pytest.mark.parametrize(("fall", "stays"), [(1e-3, True), (0.3, False)])
def test_weights_that_were_evened_out_stay_only_if_they_helped(tmp_path, fall, stays):
    file = write_config(tmp_path, JACOBI, UNTIL_CONVERGED + quasi_newton("IQN-ILS", "UV"))
    settings = config.load(file).schemes[0].acceleration.preconditioner
    stalled, undisturbed = Weights(settings, [1, 1]), Weights(settings, [1, 1])
    outputs, residuals = np.array([5.0, 5.0]), np.array([1.0, 0.5])
    for weights in (stalled, undisturbed):
        weights.note_iteration(outputs, residuals)
    stalled.even_out(np.array([1.0, 1e-6]), residuals)
    stalled.judge(fall * residuals)
    for weights in (stalled, undisturbed):
        weights.note_window(outputs)
        weights.note_iteration(outputs, np.array([1.0, 1e-3]))
    assert stalled.values == pytest.approx([1, 1e6] if stays else undisturbed.values)
