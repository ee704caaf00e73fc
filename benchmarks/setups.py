"""Ways to couple a case, among which each library's best is searched for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from libraries import OURS, PARTICIPANTS, Library
from pair_config import pair_config
from together import RunFailedError

ALLOWED = 30
"""The error that all set-ups must keep to, as a multiple of the case's limit."""
FINE_FILTERS = (1e-5, 1e-4, 1e-3)
"""Limits of IQN-ILS's filter below the usual 1e-2. They keep more of a long history."""
_LOOSER = 100
"""A limit on the first side's flux or load is so many times the other."""
Result = TypeVar("Result")


@dataclass(frozen=True)
class Setup:
    scheme: str
    acceleration: str
    steps: int = 1
    """In a window."""
    reuse: int = 10
    filter_limit: float = 1e-2
    predictor: int = 0
    measures: int = 1
    """1 for the second side's data, 2 for the first's too, 3 for both with tighter limits."""
    slack: int = 1
    """A factor on the limits."""

    def __str__(self) -> str:
        words = [self.scheme, self.acceleration]
        if self.acceleration.startswith("IQN"):
            words.append(f"{self.reuse} reused")
        words += [f"filter {self.filter_limit:g}"] * (self.filter_limit != 1e-2)
        words += [f"predictor {self.predictor}"] * bool(self.predictor)
        words += [f"{self.steps} steps"] * (self.steps > 1)
        words += [("two limits", "tighter limits")[self.measures - 2]] if self.measures > 1 else []
        return ", ".join(words)

    def runs_on(self, library: Library) -> bool:
        is_ours = self.acceleration == "auto" or self.scheme == "asynchronous" or self.predictor
        return library == OURS or not is_ours

    def config(
        self,
        library: Library,
        steps: int,
        step_size: float,
        limit: float,
        relaxation: float,
        kind: str = "scalar",
    ) -> str:
        """Return the XML. We measure all time points, and preCICE can measure only the last."""
        limit *= self.slack / (_LOOSER if self.measures > 2 else 1)
        scope = ' scope="window"' * (library == OURS and self.steps > 1)
        limits = [("Second", limit), ("First", min(_LOOSER * limit, 0.1))][: self.measures]
        children = ['<max-iterations value="100"/>', self._acceleration(relaxation)]
        children += [
            f'<relative-convergence-measure data="{name}-Data" mesh="{name}-Mesh" '
            f'limit="{value:g}"{scope}/>'
            for name, value in limits
        ]
        children += [f'<predictor order="{self.predictor}"/>'] * bool(self.predictor)
        windows, size = steps // self.steps, step_size * self.steps
        return pair_config(f"{self.scheme}-implicit", windows, size, "\n".join(children), kind=kind)

    def _acceleration(self, relaxation: float) -> str:
        tag, attributes = f"acceleration:{self.acceleration}", ""
        if self.acceleration == "auto":
            return f"<{tag}/>"
        if self.acceleration == "constant":
            return f'<{tag}><relaxation value="{relaxation}"/></{tag}>'
        senders = PARTICIPANTS[self.scheme == "serial" :]
        children = f'<initial-relaxation value="{relaxation}"/>'
        children += "".join(f'<data name="{name}-Data" mesh="{name}-Mesh"/>' for name in senders)
        if self.acceleration.startswith("IQN"):
            attributes = ' reduced-time-grid="false"'
            children += f'<time-windows-reused value="{self.reuse}"/>'
            children += f'<filter type="QR2" limit="{self.filter_limit}"/>'
        return f"<{tag}{attributes}>{children}</{tag}>"

    def stricter(self) -> Iterator["Setup"]:
        """Yield this set-up, and then the same with more demanding measures."""
        return (replace(self, measures=measures) for measures in range(self.measures, 4))


def accurate(
    setup: Setup, run: Callable[[Setup], Result], error: Callable[[Result], float]
) -> tuple[Setup, Result] | None:
    """Run a set-up with the least demanding measures at which its `error`, in limits, is allowed.

    Return None if it fails, takes too long, or never gets there.
    """
    for stricter in setup.stricter():
        try:
            result = run(stricter)
        except RunFailedError:
            return None
        if error(result) <= ALLOWED:
            return stricter, result
    return None
