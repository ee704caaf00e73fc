"""Warnings about a run that goes on, each given once."""

import logging
from collections.abc import Sequence

from awr_coupling.config.model import FieldName
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.measures import Residual

_log = logging.getLogger("awr_coupling")
_FAR_ABOVE = 1e3


class Notices:
    def __init__(self) -> None:
        self._given: set[str] = set()

    def unwritten(self, participant: str, name: FieldName, is_derivative: bool) -> None:
        what, call = f'"{name.data}"', "write_data"
        if is_derivative:
            what, call = f'the gradient of "{name.data.rpartition("_")[0]}"', "write_gradient_data"
        self._once(
            "unwritten",
            f'"{participant}" took a step without writing {what} on "{name.mesh}", so zeros '
            f"were sent. Call {call}() before every advance().",
        )

    def accepted(self, result: Iteration, whole_window: Sequence[Residual]) -> None:
        """Look at a window that is done, given also its residuals over all time points."""
        if not result.residuals:
            return
        if result.ran_out:
            self._once(
                "unconverged",
                f"Window {result.window} was accepted at <max-iterations> ({result.iteration}) "
                f"without converging: {result.shortfall}.",
            )
            return
        if result.unsettled:
            self._once(
                "unsettled",
                f'Window {result.window} was accepted while "{result.unsettled}" still changed by '
                "more than the limits on other data, as preCICE would accept it. Its reader has "
                "not had the final values, so the result may be less accurate than the limits "
                "say. Give it a convergence measure, or run `awr tune`.",
            )
        for measured, inner in zip(result.residuals, whole_window, strict=True):
            if measured.passes and inner.excess > _FAR_ABOVE:
                self._once(
                    "inner",
                    f"Window {result.window} converged at its end, but inside it the update of "
                    f'"{inner.data}" is still {inner.value:.3g}, against a limit of '
                    f'{inner.limit:g}. Set scope="window" on the measure to test all time points.',
                )

    def spline(self, participant: str, data: str) -> None:
        self._once(
            "spline",
            f'"{participant}" waits for whole windows of "{data}", because a B-spline of degree 2 '
            'or more depends on all of one. Set interpolation="local" on the data to pipeline it.',
        )

    def finished(self, windows: int, unconverged: int) -> None:
        if unconverged:
            _log.warning("%d of %d windows were accepted without converging.", unconverged, windows)

    def _once(self, topic: str, message: str) -> None:
        if topic not in self._given:
            self._given.add(topic)
            _log.warning(message)
