"""When restart points are written, sealed and removed, and what the solver is asked to do."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from awr_coupling import codec
from awr_coupling.config.model import Config, Exchange
from awr_coupling.connection.group import Group
from awr_coupling.errors import RestartError, UsageError
from awr_coupling.restart import time_limit
from awr_coupling.restart.choice import choose
from awr_coupling.restart.identity import Held, Identity, check_state
from awr_coupling.restart.interruption import may_interrupt
from awr_coupling.restart.store import FORMAT, Store

RESUME_VARIABLE = "AWR_RESUME"
_KEPT = 2
"""Complete points, beside the one being written: the latest may turn out to be damaged."""
_log = logging.getLogger("awr_coupling")


class Restarts:
    """Without a <restart> in the configuration, it never asks for anything."""

    def __init__(
        self,
        config: Config,
        name: str,
        rank: int,
        everyone: Group,
        held: Mapping[Exchange, Held],
        identity: Callable[[int], Identity],
        run_id: str,
    ) -> None:
        self._config, self._schemes, self._held = config, config.schemes_of(name), held
        scheme = self._schemes[0]
        self._configured = config.restart
        self._everyone = everyone
        self._speaks = (name, rank) == (scheme.leader, 0)
        self._complete: list[int] = []
        self._state: bytes | None = None
        """The library's own, while the solver writes."""
        self._asked = False
        self._handled: BaseException | None = None
        """The exception within whose handler the solver has asked, if any."""
        self._is_last = False
        """Whether the run has ended early with this point."""
        self._process = os.getpid()
        self._limit: time_limit.TimeLimit | None = None
        self.window: int | None = None
        """Of the point that the solver is to write or read before its next step."""
        self.once_settled: Callable[[], object] | None = None
        if config.restart is not None:
            self._store = Store(config.restart.directory, name, rank)
            self._identity = identity
            self._facts = {"run": run_id, **identity(FORMAT)}

    def resume(self) -> Mapping[str, Any] | None:
        """Return the state to resume from, if that is asked for and there is one."""
        asked = os.environ.get(RESUME_VARIABLE, "0") not in ("", "0")
        if self._configured is None:
            if asked:
                raise RestartError(
                    f"{RESUME_VARIABLE}=1 is set, but the XML has no <restart> to resume from."
                )
            return None
        store = self._store
        if len(set(self._everyone.gather(asked))) > 1:
            raise RestartError(
                f"Only some ranks have {RESUME_VARIABLE}=1. Set it for all, or none."
            )
        with self._errors():
            store.directory.mkdir(parents=True, exist_ok=True)
            if not asked:
                self._refuse_to_overwrite()
                return None
            self.window = choose(store, self._everyone, self._identity)
            if self.window is None:
                self._say(
                    f"{store.directory} has no complete restart point: the run starts afresh."
                )
                return None
            state = dict(store.state(self.window))
            for scheme, saved in zip(self._schemes, state["schemes"], strict=True):
                check_state(store.folder(self.window), self._config, scheme, self._held, saved)
            self._say(f"Resuming after window {self.window}, from {store.directory}.")
            self._complete = [self.window]
            return state

    def watch_the_time(self) -> None:
        """Call it after `resume`. The earliest time that any rank is to stop at holds for all."""
        own = time_limit.requested()
        if self._configured is None:
            if own is not None:
                raise RestartError(
                    f"{time_limit.STOP_VARIABLE} is set, but the XML has no <restart>, so a "
                    "stopped run could not go on."
                )
        elif times := [each for each in self._everyone.gather(own) if each is not None]:
            self._limit = time_limit.TimeLimit(self._everyone, min(times), self.window or 0)

    def must_stop(self, window: int) -> bool:
        """Return whether the time is up, at the end of a window."""
        return self._limit is not None and self._limit.is_reached(window)

    def is_due(self, window: int, ends_early: bool) -> bool:
        return self._configured is not None and (
            ends_early or window % self._configured.every_n_windows == 0
        )

    def begin(self, window: int, state: Mapping[str, Any], is_last: bool) -> None:
        self._everyone.sum([0.0])  # Whoever is here has sealed the point before.
        with self._errors():
            self._complete = self._complete[-_KEPT:]
            for old in self._store.windows() if len(self._complete) == _KEPT else ():
                if old < self._complete[0]:
                    self._store.remove(old)
            self._store.create(window)
        self.window, self._state, self._asked = window, codec.encode(state), False
        self._is_last = is_last

    @property
    def is_writing(self) -> bool:
        return self._state is not None

    @property
    def is_unanswered(self) -> bool:
        """Whether the solver has yet to ask for a point that it is to write or read."""
        return self.window is not None and not self._asked

    def ask(self, writing: bool) -> bool:
        due = self.window is not None and writing == self.is_writing
        if due:
            self._asked, self._handled = True, sys.exc_info()[1]
        return due

    def directory(self) -> Path:
        if self.window is None:
            raise UsageError(
                "get_restart_directory() was called with no restart point to write or read. Call "
                "it if requires_writing_restart() or requires_reading_restart()."
            )
        return self._store.folder(self.window)

    def check_asked(self) -> None:
        if not self._asked and self.is_writing:
            raise UsageError(
                "advance() was called, but the solver has not written its restart files. After "
                "each advance(), save its state in get_restart_directory() if "
                "requires_writing_restart(). Or remove <restart> from the XML."
            )
        if not self._asked:
            raise UsageError(
                "advance() was called, but the run resumes and the solver has not loaded its "
                "state. After initialize(), load it from get_restart_directory() if "
                "requires_reading_restart()."
            )

    def leave(self, error: BaseException | None) -> None:
        """Settle as the solver ends, with this exception under way."""
        self.settle(is_cut_short=error is not self._handled and may_interrupt(error))

    def settle(self, is_cut_short: bool = False) -> None:
        """Seal the point that the solver has written, if it has, and to the end."""
        window, state, then = self.window, self._state, self.once_settled
        self.window = self._state = self._handled = self.once_settled = None
        try:
            if window is None or state is None or os.getpid() != self._process:
                return
            if self._asked and not is_cut_short:
                with self._errors():
                    self._store.seal(window, state, self._facts)
                self._complete.append(window)
            elif self._is_last:
                _log.warning(
                    "The restart point %s is not complete, so a resumed run goes back to an "
                    "earlier one. After the last advance(), save the solver's state if "
                    "requires_writing_restart(), and then call finalize().",
                    self._store.folder(window),
                )
        finally:
            if then is not None:
                then()

    def _refuse_to_overwrite(self) -> None:
        store = self._store
        if any(self._everyone.gather(any(map(store.is_sealed, store.windows())))):
            raise RestartError(
                f"{store.directory} holds the restart points of an earlier run. Resume it with "
                f"awr run --resume or {RESUME_VARIABLE}=1, or remove the directory to start afresh."
            )

    def _say(self, text: str) -> None:
        if self._speaks:
            _log.warning(text)

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RestartError(
                f"Cannot use {error.filename or self._store.directory} for restart points: "
                f"{error.strerror}. The points that are complete stay as they are."
            ) from None
