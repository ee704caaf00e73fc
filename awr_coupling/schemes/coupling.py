"""The one loop of all schemes: what happens when a solver reaches the end of a window."""

from awr_coupling import _native
from awr_coupling.config.model import FieldName
from awr_coupling.connection.messages import swap
from awr_coupling.interface import Interface
from awr_coupling.output.notices import Notices
from awr_coupling.output.progress import Progress
from awr_coupling.schemes.convergence import Iteration, Norms, WindowJudge
from awr_coupling.schemes.handshake import shake_hands


class Coupling:
    """A participant's run, from the handshake to the last window."""

    def __init__(self, link: _native.Link, interface: Interface, clock: _native.Clock) -> None:
        self._link = link
        self._clock = clock
        self._scheme = interface.config.scheme
        self._name = interface.participant.name
        self._speaks = self._name == self._scheme.second  # For both, of what both know.
        self._wiring = shake_hands(link, interface, clock.window_length())
        self._judge = WindowJudge(self._scheme, 1)
        self._notices = Notices()
        self._progress = Progress(clock.windows(), self._speaks)
        self.readers = self._wiring.readers
        self.runtime = _native.Runtime(clock, link, self._wiring.inbox, self._wiring.outbox)
        self.runtime.await_start()

    def end_iteration(self) -> Iteration:
        """Meet the peer, decide with it, and start the next iteration or window."""
        if (field := self.runtime.unwritten()) is not None:
            self._notices.unwritten(self._name, FieldName(field.mesh, field.data))
        self.runtime.await_iteration()
        norms, receiver_ahead = self._swap_reports()
        result = self._judge.decide(norms)
        if result.accepted:
            if self._speaks:
                self._notices.accepted(result, self._judge.residuals(norms, whole_window=True))
            self._judge = WindowJudge(self._scheme, result.window + 1)
            self.runtime.next_window()
        else:
            self.runtime.next_iteration(receiver_ahead)
        self._progress.update(result)
        if self._clock.ongoing():
            self.runtime.await_start()
        else:
            self._notices.finished(result.window)
        return result

    def _swap_reports(self) -> tuple[dict[FieldName, Norms], list[list[float]]]:
        """Return the norms of all exchanged fields, and where the peer found this side ahead."""
        inbox, slices = self._wiring.inbox, self._wiring.slices
        ours = [inbox.norms(offset, size) for offset, size in slices.values()]
        (theirs, markings), _ = swap(self._link, (ours, inbox.sender_ahead()))
        sent = [item.name for item in self._scheme.exchanges if item.sender == self._name]
        pairs = zip([*slices, *sent], ours + theirs, strict=True)
        return {name: Norms(*values) for name, values in pairs}, markings
