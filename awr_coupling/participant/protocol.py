"""The order in which a solver must make its calls, and what to tell one that does not."""

from collections.abc import Iterable

from awr_coupling.config.model import FieldName
from awr_coupling.errors import UsageError


class Protocol:
    """Where a participant is in its life, and which checkpoint it owes."""

    def __init__(self, initial_data: Iterable[FieldName], iterates: bool) -> None:
        self._iterates = iterates
        self._unwritten: set[tuple[str, str]] = set(initial_data)
        self._needs_initial_data = bool(self._unwritten)
        self._started = False
        self._ended = False
        self._closed: str | None = None
        """Once no call can work any more: why not."""
        self._save = False
        self._restore = False
        self._asked = False
        """Whether the solver has asked for what is due: initial data, a save or a restore."""
        self.window_complete = False

    def not_running(self, call: str) -> UsageError:
        reason = self._closed or "before initialize(). Call that first."
        return UsageError(f"{call}() was called {reason}")

    def check_setting_up(self, call: str) -> None:
        self._check_open(call)
        if self._started:
            raise UsageError(f"{call}() was called after initialize(). Call it before.")

    def check_running(self, call: str) -> None:
        if self._closed or not self._started:
            raise self.not_running(call)

    def check_initialize(self) -> None:
        self._check_open("initialize")
        if self._started:
            raise UsageError("initialize() was called twice. Call it once, before the time loop.")
        if self._unwritten and not self._asked:
            mesh, data = min(self._unwritten)
            raise UsageError(
                f'initialize() needs the initial values of "{data}" on "{mesh}", as its '
                '<exchange> has initialize="true". If requires_initial_data(), call write_data() '
                "first."
            )

    def check_write(self) -> None:
        if self._closed or self._ended:
            raise self._not_ongoing("write_data")

    def check_ongoing(self, call: str) -> None:
        if self._closed or self._ended:
            raise self._not_ongoing(call)

    def check_advance(self) -> None:
        if self._closed or self._ended:
            raise self._not_ongoing("advance")
        if self._save and not self._asked:
            raise UsageError(
                "advance() was called, but the solver has not saved its state for this window. "
                "Before each step, save it if requires_writing_checkpoint()."
            )
        if self._restore and not self._asked:
            raise UsageError(
                "advance() was called, but the window repeats and the solver has not gone back. "
                "After each advance(), restore its state if requires_reading_checkpoint()."
            )

    def ask_initial_data(self) -> bool:
        self.check_setting_up("requires_initial_data")
        self._asked = True
        return self._needs_initial_data

    def ask_save(self) -> bool:
        return self._ask("requires_writing_checkpoint", self._save)

    def ask_restore(self) -> bool:
        return self._ask("requires_reading_checkpoint", self._restore)

    def wrote(self, name: tuple[str, str]) -> None:
        self._unwritten.discard(name)

    def start(self, ongoing: bool, has_resumed: bool) -> None:
        self._started = True
        self.iterated(True, ongoing)
        self.window_complete = has_resumed

    @property
    def is_within_window(self) -> bool:
        """Whether the last step has ended no iteration, so that the solver has nothing to ask."""
        return not (self._restore or self.window_complete)

    def stepped(self) -> None:
        self._save = self._restore = self.window_complete = False

    def iterated(self, accepted: bool, ongoing: bool) -> None:
        self._save = accepted and ongoing and self._iterates
        self._restore = not accepted
        self._asked = False
        self._ended = not ongoing
        self.window_complete = accepted

    def ended_other_window(self) -> None:
        """A step has ended a window, but not of the scheme that decides."""
        self.stepped()
        self.window_complete = True

    def fail(self, cause: str) -> None:
        self._closed = self._closed or f"after the run had failed with {cause}"

    def finalize(self) -> None:
        self._closed = self._closed or "after finalize(). Make finalize() the last call."

    def _ask(self, call: str, due: bool) -> bool:
        self.check_running(call)
        self._asked = self._asked or due
        return due

    def _check_open(self, call: str) -> None:
        if self._closed:
            raise self.not_running(call)

    def _not_ongoing(self, call: str) -> UsageError:
        if self._closed:
            return self.not_running(call)
        return UsageError(
            f"{call}() was called after the last window. Stop when is_coupling_ongoing() is false."
        )
