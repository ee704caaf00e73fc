"""preCICE's iterations and convergence logs."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from awr_coupling.config.model import Measure, QuasiNewton
from awr_coupling.output.files import file_name
from awr_coupling.output.table import Mark, Table
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.scheme_run import SchemeRun


class Logs:
    """Those of an implicit scheme. Only its leader has a convergence log."""

    def __init__(self, name: str, run: SchemeRun, saved: Mapping[str, Any] | None) -> None:
        """Given an earlier `state()`, the logs go on from there."""
        self._run = run
        scheme = run.scheme
        leads = name == scheme.leader
        self._has_columns = leads and isinstance(scheme.acceleration, QuasiNewton)
        headers = {"iterations": ["TimeWindow", "TotalIterations", "Iterations", "Convergence"]}
        if self._has_columns:
            headers["iterations"] += ["QNColumns", "DeletedQNColumns", "DroppedQNColumns"]
        if leads:
            headers["convergence"] = ["TimeWindow", "Iteration", *map(_heading, scheme.measures)]
        self._tables: list[Table] = []
        window = run.clock.window()
        with ExitStack() as opened:
            for index, (kind, header) in enumerate(headers.items()):
                mark = None
                if saved:
                    checksum = saved["checksums"][index] if "checksums" in saved else None
                    mark = Mark(window, window, saved["logs"][index], checksum)
                table = Table(Path(f"precice-{file_name(name)}-{kind}.log"), header, mark)
                opened.callback(table.close)
                self._tables.append(table)
            self._opened = opened.pop_all()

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

    def state(self) -> dict[str, list[int]]:
        for table in self._tables:
            table.sync()
        return {
            "logs": [table.size for table in self._tables],
            "checksums": [table.checksum for table in self._tables],
        }

    def close(self) -> None:
        self._opened.close()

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
