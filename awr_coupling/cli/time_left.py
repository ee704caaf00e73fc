"""Estimates how long a run will go on."""

import math

from awr_coupling.output.progress import Report


class TimeLeft:
    """Estimates from the iterations that windows have taken, or from the residual's fall."""

    def __init__(self) -> None:
        self._first: Report | None = None  # In a resumed run, it is not of the first window.
        self._first_of_window: Report | None = None

    def seconds(self, report: Report) -> float | None:
        if report.windows is None:
            return None
        first = self._first = self._first or report
        if self._first_of_window is None or self._first_of_window.window != report.window:
            self._first_of_window = report
        done = report.window - first.window + report.accepted
        spent = 0 if report.accepted else report.iteration
        earlier = first.total_iterations - first.iteration
        per_window = (report.total_iterations - earlier - spent) / done if done else None
        to_go = 0.0 if report.accepted else _iterations_to_go(self._first_of_window, report)
        if to_go is None:
            if per_window is None:
                return None
            to_go = max(per_window - spent, 1)
        iterations = to_go + (per_window or spent + to_go) * (report.windows - report.window)
        return iterations * report.seconds / report.total_iterations


def _iterations_to_go(first: Report, last: Report) -> float | None:
    if not (first.residual and last.residual and last.limit):
        return None
    if not last.residual < first.residual < math.inf:
        return None
    fall = math.log(first.residual / last.residual) / (last.iteration - first.iteration)
    return max(math.log(last.residual / last.limit) / fall, 1)
