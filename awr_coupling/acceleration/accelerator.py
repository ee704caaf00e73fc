"""The accelerators' common face, and the choice among them."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.tracks import Group, Iterate, Move, Track
from awr_coupling.config.model import Aitken, QuasiNewton, Scheme, Variable


class Accelerator(Protocol):
    """All ranks of the scheme call `iterate` or `accept` together, before the inboxes move on."""

    fallbacks: list[Fallback]
    """Those that it has taken, until someone takes them from this list."""

    def iterate(self) -> Mapping[int, Iterate]:
        """Return the next iterates, by track, after an iteration that was not accepted.

        An inbox that gets none makes its own, with its relaxation factors.
        """

    def accept(self) -> None:
        """Learn from the window's last iteration."""

    def columns(self) -> tuple[int, int, int] | None:
        """Return how many columns are in use, and how many the window filtered and dropped."""

    def state(self) -> Any:
        """Return all that a resumed run needs, between two windows, as a tree for the codec."""

    def restore(self, state: Any, /) -> None: ...

    def move(self, move: Move, /) -> None:
        """Replace each array of values in the state, always in the same order."""

    def refit(self) -> None:
        """Work out anew what depends on the mesh, after restoring a state that was moved."""


def create(scheme: Scheme, tracks: Sequence[Track], group: Group) -> Accelerator | None:
    """Return one of those with settings, or None if the inboxes' fixed factors are all it takes.

    `tracks` has one entry for each accelerated exchange, in the same order on all ranks.
    """
    settings = scheme.acceleration
    if isinstance(settings, QuasiNewton):
        from awr_coupling.acceleration.quasi_newton import QuasiNewtonAccelerator

        whole_window = any(measure.whole_window for measure in scheme.measures)
        return QuasiNewtonAccelerator(settings, tracks, group, whole_window)
    if isinstance(settings, Aitken):
        from awr_coupling.acceleration.aitken import AitkenAccelerator

        return AitkenAccelerator(settings, tracks, group)
    if isinstance(settings, Variable) and not settings.factors:
        from awr_coupling.acceleration.estimator import RelaxationEstimator

        return RelaxationEstimator(tracks, group)
    return None
