"""preCICE's iterations and convergence logs."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from awr_coupling.config.model import Measure, QuasiNewton, Scheme
from awr_coupling.files import file_name
from awr_coupling.output.table import Mark, Table
from awr_coupling.schemes.convergence import Iteration


class Logs:
    """Those of an implicit scheme. Only its leader has a convergence log."""

    def __init__(
        self, name: str, scheme: Scheme, window: int, saved: Mapping[str, Any] | None
    ) -> None:
        """Given an earlier `state()`, the logs go on from there, after `window`."""
        self._max_iterations = scheme.max_iterations
        self.has_measures = leads = name == scheme.leader
        self.has_columns = leads and isinstance(scheme.acceleration, QuasiNewton)
        headers = {"iterations": ["TimeWindow", "TotalIterations", "Iterations", "Convergence"]}
        if self.has_columns:
            headers["iterations"] += ["QNColumns", "DeletedQNColumns", "DroppedQNColumns"]
        if leads:
            headers["convergence"] = ["TimeWindow", "Iteration", *map(_heading, scheme.measures)]
        self._tables: list[Table] = []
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

    def add(
        self,
        result: Iteration,
        total_iterations: int,
        columns: Sequence[int],
        measures: Sequence[float],
    ) -> None:
        """`columns` are a quasi-Newton method's, and `measures` has a value for each."""
        if result.accepted:
            converged = int(result.iteration != self._max_iterations)
            row = result.window, total_iterations, result.iteration, converged
            self._tables[0].add(*row, *(columns if self.has_columns else ()))
        if self.has_measures and (result.retry is None or result.residuals):
            self._tables[1].add(result.window, result.iteration, *measures)

    def state(self) -> dict[str, list[int]]:
        for table in self._tables:
            table.sync()
        return {
            "logs": [table.size for table in self._tables],
            "checksums": [table.checksum for table in self._tables],
        }

    def close(self) -> None:
        self._opened.close()


def _heading(measure: Measure) -> str:
    limits = {"Abs": measure.absolute, "Rel": measure.relative, "Drop": measure.reduction}
    kind = "Or".join(kind for kind, limit in limits.items() if limit)
    return f"Res{kind}({measure.name.mesh}:{measure.name.data})"
