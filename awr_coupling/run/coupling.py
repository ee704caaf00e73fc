"""A participant's run through all of its schemes, from the handshake to the last window."""

import secrets
import time
import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any

from awr_coupling.config.model import Exchange
from awr_coupling.connection.network import Network
from awr_coupling.errors import UsageError
from awr_coupling.files import working_directory
from awr_coupling.output.folder_locks import FolderLocks
from awr_coupling.output.timing import Timing
from awr_coupling.restart.identity import Held, OwnMesh, identity
from awr_coupling.restart.restarts import Restarts
from awr_coupling.run import handshake
from awr_coupling.run.journal import Journal
from awr_coupling.run.observer import Observer
from awr_coupling.run.remeshing import Remeshing
from awr_coupling.run.solver import Solver
from awr_coupling.run.steady_stop import SteadyStop
from awr_coupling.run.wiring import Wiring
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.scheme_run import SchemeRun
from awr_coupling.shield import shielded


class Coupling:
    """The first scheme decides when a window repeats and when the run ends. The others are
    explicit, and their steps count only once the first has accepted them."""

    def __init__(self, network: Network, solver: Solver, timing: Timing) -> None:
        config = solver.config
        timing.watch(network.hub)
        with timing.phase("connection"):
            handshake.agree(network, config)
        self._network, self._solver, self._timing = network, solver, timing
        self._directory = working_directory()
        self._steady_step = 0
        """The latest step, counted from 1, that the solver has reported as steady."""
        self._run_id = network.everyone.broadcast(secrets.token_hex(8))
        self._locks = FolderLocks(config, network.name)
        try:
            if config.remeshing:  # A point brings its own meshes, so the solver's may be any.
                if saved := self._resume({}, {}):
                    solver.adopt(saved["meshes"])
                wiring = self._set_up(with_initial_data=not saved)
            else:
                wiring = self._set_up(with_initial_data=True)
                saved = self._resume(*_shares(solver, wiring))
            self._restore(saved)
            self._open_files(wiring, saved)
        except BaseException:
            self._locks.release()
            raise

    def _set_up(self, with_initial_data: bool) -> Wiring:
        network, solver = self._network, self._solver
        wiring = self._wire()
        self.remeshing = Remeshing(network, solver, wiring) if solver.config.remeshing else None
        self._is_asked_if_steady = any(
            network.name in run.scheme.steady_state.solvers
            for run in self._runs
            if run.scheme.steady_state
        )
        if with_initial_data:
            with self._timing.phase("initial data"):
                self.act(0.0)
                self.runtime.send_initial()
                for run in self._runs:
                    run.iterates.take_initial(network.hub)
        return wiring

    def _wire(self) -> Wiring:
        """Set up all that depends on the meshes."""
        network, config = self._network, self._solver.config
        wiring = Wiring(network, self._solver, self._timing, self._directory)
        self.acted, self.before_sending = wiring.acted, list(wiring.before_sending.values())
        self.taps = {name: tap for name, tap in wiring.taps.items() if name not in self.acted}
        self.runtime = wiring.runtime
        self._runs = [SchemeRun(network, wired, config) for wired in wiring.schemes]
        self._main, *self._others = self._runs
        # Explicit schemes end their windows in the order of the XML, which all participants share.
        self._explicit = [run for run in self._runs if not run.scheme.implicit]
        self._iterates = self._main.scheme.implicit
        for run in self._others:
            if run.scheme.cuts_across(self._main.scheme):
                run.lane.cut_across(self._main.lane)
        self._steady: SteadyStop | None = None
        if any(scheme.steady_state for scheme in config.schemes):
            self._steady = SteadyStop(
                config, network.name, network.rank, network.everyone, self._runs
            )
        return wiring

    def _resume(
        self, held: Mapping[Exchange, Held], meshes: Mapping[str, OwnMesh]
    ) -> Mapping[str, Any]:
        """Take the folders, and return the state to resume from, which may be empty."""
        network, config = self._network, self._solver.config
        name, everyone = network.name, network.everyone
        self._locks.take(everyone, network.rank)
        own = partial(identity, config, name, network.size, held, meshes, everyone)
        self.restarts = Restarts(config, name, network.rank, everyone, held, own, self._run_id)
        with self._timing.phase("resuming"):
            return self.restarts.resume() or {}

    def _restore(self, saved: Mapping[str, Any]) -> None:
        self.has_resumed = bool(saved)
        if not saved:
            return
        with self._timing.phase("resuming"):
            for run, state in zip(self._runs, saved["schemes"], strict=True):
                run.restore(state)
            for run, memory in zip(self._runs, saved.get("clocks", ()), strict=False):
                run.clock.recall(memory)
        if self.remeshing is not None:
            self.remeshing.open_window()

    def _open_files(self, wiring: Wiring, saved: Mapping[str, Any]) -> None:
        network, solver, timing = self._network, self._solver, self._timing
        config = solver.config
        self.restarts.watch_the_time()
        facts = {"run": self._run_id, "mappings": wiring.partition.mapping_checks}
        self._journal = Journal(
            config,
            network,
            facts,
            self._main,
            timing,
            saved.get("journal"),
            self._locks.record_folder,
        )
        try:
            self._observer = Observer(solver, network, wiring, saved.get("observer"))
        except BaseException as error:
            self._journal.close(error)
            raise

    @property
    def last_iteration(self) -> Iteration | None:
        return self._journal.last

    def start(self) -> None:
        """Wait for what the first step needs."""
        self._journal.begin()
        self._timing.start(self.runtime)
        began = time.perf_counter()
        if not self.has_resumed:
            self._observer.observe(0, 0, True, 0.0)
        elif self._steady is not None:  # It may have been steady at this very point.
            self._steady.look()
        self._start(self._runs)
        self._timing.inside += time.perf_counter() - began

    def act(self, step: float) -> None:
        """Carry out the actions on what has been written, before a step of this size ends."""
        if not self.before_sending or self._main.lane.must_abandon():  # Then it is not sent.
            return
        for each in self.before_sending:
            each.run(self.runtime.time() + step)

    def reset_mesh(self, mesh: str) -> None:
        if self.remeshing is None:
            raise UsageError(
                'reset_mesh() was called, but the XML\'s root tag lacks allow-remeshing="true".'
            )
        self.remeshing.check_reset()
        if self.restarts.is_unanswered:
            raise UsageError(
                "reset_mesh() was called while a restart point with the old mesh is due. First "
                "ask requires_writing_restart() or requires_reading_restart(), and act on it."
            )
        self.taps = {name: tap for name, tap in self.taps.items() if name[0] != mesh}
        self.acted = {name: after for name, after in self.acted.items() if name[0] != mesh}

    @shielded
    def _remesh(self, remeshing: Remeshing) -> None:
        old, was_steady = self._main, self._steady_step == self.runtime.steps()
        wiring = self._wire()
        self._main.restore(remeshing.moved_state(old, wiring))
        self._main.clock.recall(old.clock.memory())
        self._journal.follow(self._main)
        self._observer.follow(self._solver, wiring)
        repeated = remeshing.replay(old.lane, self._main.lane, self.runtime, self.act)
        self._journal.check_written(self.runtime)
        self._timing.follow(self.runtime, repeated)
        self._steady_step = self.runtime.steps() if was_steady else 0

    def reject_step(self) -> None:
        if self._main.scheme.adaptation is None:
            raise UsageError(
                f"reject_step() was called in the step from t={self.runtime.time():.15g}, but the "
                "window cannot be tried again: that needs <adaptive-windows> in an implicit scheme "
                "of this participant."
            )
        self._main.lane.reject_step()

    @property
    def has_rejected(self) -> bool:
        """Whether this rank's solver has rejected the step that is under way."""
        return self._main.lane.rejected()

    def report_steady(self) -> bool:
        """Return whether the report counts."""
        self._steady_step = self.runtime.steps() + 1
        return self._is_asked_if_steady

    def end_window(self) -> Iteration | None:
        """Act on a step that has ended a window. Return the first scheme's verdict, if it did."""
        began = time.perf_counter()
        self._journal.check_written(self.runtime)
        if self.remeshing is not None and self.remeshing.is_due(self._main):
            self._remesh(self.remeshing)
        main = self._main
        result = main.end_iteration() if self._iterates and main.lane.at_end() else None
        if result is None or result.accepted:
            result = self._accept(result, began)
        else:
            self._note(result, began)
            for run in self._others:
                run.lane.rewind()
            if result.retry is None:
                main.repeat_window()
            else:
                main.retry_window()
            main.start()
        self._timing.inside += time.perf_counter() - began
        return result

    def close(self, error: BaseException | None) -> None:
        try:
            self._observer.close()
        except BaseException as failure:
            error = error or failure
            raise
        finally:
            try:
                if self._steady is not None and error is None:
                    self._steady.sum_up()
                self._journal.close(error, None if self._steady is None else self._steady.time)
            finally:
                self._let_go(error)

    def _let_go(self, error: BaseException | None) -> None:
        """After the last window, the solver may still have a restart point to write."""
        if error is None and self.restarts.is_writing:
            self._locks.give_way()
            self.restarts.once_settled = self._locks.release
            weakref.finalize(self, self.restarts.settle, is_cut_short=True)
        else:
            self._locks.release()

    def _accept(self, result: Iteration | None, began: float) -> Iteration | None:
        ended = [run for run in self._runs if run.lane.at_end()]
        if result is not None:
            for run in self._others:
                run.lane.release()
        for run in self._explicit:
            if run in ended:
                verdict = run.end_iteration()
                result = verdict if run is self._main else result
        if result is not None:
            self._note(result, began)
        # Participants of other schemes know only the full windows, so these are where all meet.
        clock = self._main.clock
        full = clock.full_window() + 1 if result is not None and clock.part_end() == 1 else 0
        may_go_on = full > 0 and not clock.is_cut_short()
        stops = full > 0 and self.restarts.must_stop(full)
        for run in ended:
            if run.steadiness is not None:
                unconverged = result is not None and result.ran_out
                run.steadiness.note(not unconverged, self._steady_step == self.runtime.steps())
            if stops:
                run.clock.stop()
            run.next_window()
        is_steady = may_go_on and self._steady is not None and self._steady.look()
        if not self.runtime.ongoing():
            self._journal.compare_ranks(began)
        if may_go_on and self.restarts.is_due(full, ends_early=stops or is_steady):
            self.restarts.begin(full, self._state(), is_last=stops or is_steady)
        if self.remeshing is not None:
            self.remeshing.open_window()
        self._start(ended)
        return result

    def _note(self, result: Iteration, began: float) -> None:
        total = self._journal.note(result, began)
        if result.retry is None or result.residuals:  # Else there may be no values to show.
            self._observer.observe(result.window, total, result.accepted, self.runtime.time())

    def _start(self, runs: list[SchemeRun]) -> None:
        if self.runtime.ongoing():
            for run in runs:
                run.start()

    def _state(self) -> dict[str, Any]:
        return {
            "schemes": [run.state() for run in self._runs],
            "clocks": [run.clock.memory() for run in self._runs],
            "journal": self._journal.state(),
            "observer": self._observer.state(),
            "meshes": self.remeshing and self.remeshing.state(),
        }


def _shares(solver: Solver, wiring: Wiring) -> tuple[dict[Exchange, Held], dict[str, OwnMesh]]:
    """Return the vertices that a restart point must have been written with."""
    partition = wiring.partition
    held = {
        port.exchange: Held(port.vertices, port.owned)
        for wired in wiring.schemes
        for port, _ in wired.receivers
    }
    meshes = {
        mesh: OwnMesh(partition.sizes[mesh], partition.ids.get(mesh), partition.vertices.get(mesh))
        for mesh in solver.participant.provides + solver.participant.receives
    }
    return held, meshes
