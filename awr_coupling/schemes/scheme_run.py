"""The one loop of all schemes: what happens when a solver reaches the end of a window."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from awr_coupling.acceleration.tracks import Move
from awr_coupling.config.model import Config, SchemeKind, Variable
from awr_coupling.connection.network import Network
from awr_coupling.errors import ConvergenceError
from awr_coupling.schemes.agreement import has_blind_spots
from awr_coupling.schemes.convergence import Iteration, WindowJudge
from awr_coupling.schemes.flow_control import FlowControl
from awr_coupling.schemes.growth import Drift
from awr_coupling.schemes.iterates import Iterates
from awr_coupling.schemes.measures import Norms
from awr_coupling.schemes.ports import WiredScheme
from awr_coupling.schemes.steadiness import Steadiness
from awr_coupling.schemes.window_sizes import WindowSizes

_NORMS = len(Norms._fields)
_UNCONVERGED = "the iteration reached <max-iterations>"


class SchemeRun:
    """This rank's part in one scheme. An explicit scheme accepts every first iteration."""

    def __init__(self, network: Network, wired: WiredScheme, config: Config) -> None:
        self.scheme = scheme = wired.scheme
        self.lane = wired.lane
        self.clock = wired.lane.clock()
        self.iterates = Iterates(wired, network.team, network.rank)
        self._network = network
        self._wired = wired
        self._implicit = scheme.implicit
        self._flow_control = (
            None if config.remeshing else FlowControl(network.hub, wired, config.schemes)
        )
        self._growing = network.growing_links(scheme.participants)
        self._own_norms = np.array(
            [_NORMS * port.index + k for port, _ in wired.receivers for k in range(_NORMS)], int
        )
        measured = {measure.name for measure in scheme.measures}
        changes = any(measure.relative_to_change for measure in scheme.measures) or (
            scheme.sets_own_iterates and has_blind_spots(scheme, wired.has_own_factors)
        )
        for port, receiver in wired.receivers if scheme.implicit else ():
            has_gap = port.index not in wired.unrelaxed
            receiver.keep_norms(has_gap or port.exchange.name in measured, changes)
        self._marks = scheme.kind is SchemeKind.ASYNCHRONOUS and isinstance(
            scheme.acceleration, Variable
        )
        self._size_is_open = scheme.window_size is None
        self._may_keep_secants = False
        self.steadiness: Steadiness | None = None
        if scheme.steady_state is not None:
            self.steadiness = Steadiness(scheme.steady_state, wired, network.name, network.team)
        self._is_rejected = False
        """Whether any solver has rejected a step of the latest iteration."""
        self._sizes = WindowSizes(scheme, self.clock) if scheme.adaptation else None
        if self._sizes is not None:
            self.lane.allow_rejections()
            self.lane.retry_window()  # At the initial size.
        self._drift = Drift(scheme.exchanges)
        self.judge = self._new_judge(1)

    def start(self) -> None:
        """Wait for what the solver needs before its first step of an iteration."""
        if self._size_is_open and self._network.name != self.scheme.first:
            self.clock.fix_window(self._share_window_size(0.0))
        self.lane.await_start()

    def end_iteration(self) -> Iteration:
        """Wait for the peers' iteration, and decide with them whether the window is done."""
        if self._size_is_open:
            self._share_window_size(self.clock.window_length())
        self.lane.await_iteration()
        if not self._implicit:
            if self._flow_control is not None:  # Else all meet in each window, to ask for a remesh.
                self._flow_control.end_window()
            return Iteration(self.clock.window() + 1, 1, (), converged=True, accepted=True)
        norms = self._share_norms()
        if self._sizes is None:
            result = self.judge.decide(norms, self.iterates.observe(norms))
        else:
            result = self._decide_and_adapt(self._sizes, norms)
        if result.accepted:
            is_open = result.ran_out or (not result.residuals and result.iteration > 1)
            self._drift.check(result.window, norms, is_open)
        if result.retry is None:
            self.iterates.learn(result.accepted, self.judge.guidance)
        self._may_keep_secants = result.retry == _UNCONVERGED
        return result

    def repeat_window(self) -> None:
        self.lane.next_iteration(self._share_markings() if self._marks else ())
        self.iterates.start_iteration()

    def retry_window(self) -> None:
        self.lane.retry_window()
        self.iterates.leave_window(self._may_keep_secants)
        self._enter_window()

    def next_window(self) -> None:
        self.lane.next_window()
        self._enter_window()

    def state(self) -> dict[str, Any]:
        """Return it at the start of a full window."""
        return {**self._position(), "iterates": self.iterates.state()}

    def state_at_start(self, move: Move) -> dict[str, Any]:
        """Return the window's first `state` on new meshes. No iteration of it has been judged."""
        iterates = self.iterates.moved_state(move)
        return {**self._position(), "part": self.clock.part_start(), "iterates": iterates}

    def restore(self, state: Mapping[str, Any]) -> None:
        if self._sizes is not None:
            self._sizes.restore(state.get("sizes"))
        if self.steadiness is not None:
            self.steadiness.restore(state.get("steadiness") or {})
        self._drift.peaks = state.get("drift", self._drift.peaks)
        window, time, round_off = state["clock"]
        self.clock.resume(
            window, time, round_off, state.get("extra windows", 0), state.get("part", 0)
        )
        speaks = (self._network.name, self._network.rank) == (self.scheme.leader, 0)
        self.iterates.restore(state["iterates"], speaks)
        self._enter_window()

    def _position(self) -> dict[str, Any]:
        clock = self.clock
        return {
            "clock": (clock.full_window(), clock.window_start(), clock.start_round_off()),
            "extra windows": clock.window() - clock.full_window(),
            "drift": self._drift.peaks,
            "sizes": self._sizes and self._sizes.state(),
            "steadiness": self.steadiness and self.steadiness.state(),
        }

    def _decide_and_adapt(self, sizes: WindowSizes, norms: Sequence[Norms]) -> Iteration:
        """Judge an iteration of a window that is tried again if it fails."""
        window, iteration = self.clock.window() + 1, self.judge.iterations + 1
        failed = Iteration(window, iteration, (), converged=False, accepted=False)
        if self._is_rejected:
            name, rank = self._share_rejecter()
            sizes.shrink(f'The solver of "{name}" has rejected a step, on rank {rank}.')
            return replace(failed, retry=f'"{name}" rejected a step')
        try:
            result = self.judge.decide(norms, self.iterates.observe(norms))
        except ConvergenceError as error:
            failure = str(error)
            at_limit = sizes.has_run_out
            cause = _UNCONVERGED if at_limit else "the iteration diverged or stalled"
            result = replace(failed, retry=cause)
        else:
            if not result.accepted:
                return result
            if not result.ran_out:
                sizes.accept(result)
                return result
            failure = f"It has not converged in {iteration} iterations: {result.shortfall}."
            result = replace(result, accepted=False, retry=_UNCONVERGED)
        sizes.shrink(failure)
        return result

    def _share_rejecter(self) -> tuple[str, int]:
        """Return the first participant that has rejected a step, and its lowest such rank."""
        names, network = self.scheme.participants, self._network
        own = [names.index(network.name), network.rank] if self.lane.rejected() else []
        side, rank = min(self._wired.group.native.concatenate(own).reshape(-1, 2).tolist())
        return names[int(side)], int(rank)

    def _enter_window(self) -> None:
        self._size_is_open = self.scheme.window_size is None
        if self._implicit and self.clock.ongoing():
            self.judge = self._new_judge(self.clock.window() + 1, self._share_guessed())
            self.iterates.start_window()

    def _new_judge(self, window: int, guessed: Sequence[float] = ()) -> WindowJudge:
        goes_on = None if self._sizes is None else self._sizes.goes_on
        return WindowJudge(self.scheme, window, self._wired.has_own_factors, guessed, goes_on)

    def _share_guessed(self) -> list[float]:
        """A good guess must not tighten a limit that is relative to the window's first update."""
        scheme = self.scheme
        if not (scheme.is_auto and any(measure.reduction for measure in scheme.measures)):
            return []
        rises = np.zeros(len(scheme.exchanges))
        for index, rise in self.iterates.guessed().items():
            rises[index] = rise if self._network.rank == 0 else 0
        total = self._wired.group.sum(rises).tolist()
        return [total[scheme.exchanges.index(scheme.judged_by(m.name))] for m in scheme.measures]

    def _share_window_size(self, size: float) -> float:
        self._size_is_open = False
        return float(self._wired.group.sum([size if self._network.rank == 0 else 0.0])[0])

    def _share_norms(self) -> list[Norms]:
        """Return all exchanges' norms. The same sum tells of rejections and small buffers."""
        report = np.zeros(_NORMS * len(self.scheme.exchanges) + 2)
        if self._sizes is not None:
            report[-2] = self.lane.rejected()
        own = self.lane.norms()
        if self._network.rank == 0:
            report[self._own_norms] = own
        if self._growing:
            report[-1] = any(link.wants_room() for link in self._growing)
        total = self._wired.group.native.sum(report).tolist()
        self._is_rejected = total[-2] > 0
        if total[-1]:
            self._network.grow(self._growing)
        return [Norms._make(total[at : at + _NORMS]) for at in range(0, len(total) - 2, _NORMS)]

    def _share_markings(self) -> Sequence[Sequence[float]]:
        """Return the spans of time in which the peer found this side ahead."""
        side, spans = self.scheme.participants.index(self._network.name), []
        if self._network.rank == 0 and self._wired.receivers:
            _, finest = max(self._wired.receivers, key=lambda pair: pair[0].exchange.substeps)
            spans = [(side, *span) for span in finest.sender_ahead()]
        rows = self._wired.group.native.concatenate(spans).reshape(-1, 3).tolist()
        return [span for finder, *span in rows if finder != side]
