"""preCICE's iterations and convergence logs."""

import math
from collections.abc import Sequence
from pathlib import Path

from awr_coupling.config.model import Measure, QuasiNewton
from awr_coupling.output.files import file_name
from awr_coupling.output.table import Table
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.scheme_run import SchemeRun


class Logs:
    """Those of an implicit scheme. Only its leader has a convergence log."""

    def __init__(self, name: str, run: SchemeRun, sizes: Sequence[int] | None) -> None:
        """With `sizes`, the logs go on from where they were."""
        self._run = run
        scheme = run.scheme
        leads = name == scheme.leader
        self._has_columns = leads and isinstance(scheme.acceleration, QuasiNewton)
        headers = {"iterations": ["TimeWindow", "TotalIterations", "Iterations", "Convergence"]}
        if self._has_columns:
            headers["iterations"] += ["QNColumns", "DeletedQNColumns", "DroppedQNColumns"]
        if leads:
            headers["convergence"] = ["TimeWindow", "Iteration", *map(_heading, scheme.measures)]
        self._tables = [
            Table(
                Path(f"precice-{file_name(name)}-{kind}.log"), header, sizes[i] if sizes else None
            )
            for i, (kind, header) in enumerate(headers.items())
        ]

    def add(self, result: Iteration, total_iterations: int) -> None:
        run = self._run
        if result.accepted:
            converged = int(result.iteration != run.scheme.max_iterations)
            columns = self._has_columns and run.iterates.columns()
            row = (result.window, total_iterations, result.iteration, converged, *(columns or ()))
            self._tables[0].add(*row)
        if len(self._tables) > 1:
            values = map(self._value, range(len(run.scheme.measures)))
            self._tables[1].add(result.window, result.iteration, *values)

    def sizes(self) -> list[int]:
        return [table.size() for table in self._tables]

    def close(self) -> None:
        for table in self._tables:
            table.close()

    def _value(self, index: int) -> float:
        measure = self._run.scheme.measures[index]
        norms = self._run.norms[measure.name]
        scale = 1.0
        if measure.reduction:
            scale = self._run.judge.first_update(index)
        elif not measure.absolute:
            scale = norms.reference(measure, measure.whole_window)
        return norms.update(measure.whole_window) / scale if scale else math.inf


def _heading(measure: Measure) -> str:
    limits = {"Abs": measure.absolute, "Rel": measure.relative, "Drop": measure.reduction}
    kind = "Or".join(kind for kind, limit in limits.items() if limit)
    return f"Res{kind}({measure.name.mesh}:{measure.name.data})"
