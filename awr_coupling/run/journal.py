"""All that a participant says and writes about the course of its run."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from awr_coupling._native import Runtime
from awr_coupling.config.model import Config, FieldName
from awr_coupling.connection.connection import describe
from awr_coupling.connection.network import Network
from awr_coupling.output.logs import Logs
from awr_coupling.output.notices import Notices
from awr_coupling.output.progress import Progress
from awr_coupling.output.record import Record, describe_scheme
from awr_coupling.output.survey import Survey, own_setup
from awr_coupling.output.timing import Timing, Totals
from awr_coupling.schemes import rules
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.measures import Residual
from awr_coupling.schemes.scheme_run import SchemeRun

_log = logging.getLogger("awr_coupling")


class Journal:
    """Follows the first scheme. Rank 0 writes, and the scheme's leader speaks for all."""

    def __init__(
        self,
        config: Config,
        network: Network,
        facts: Mapping[str, Any],
        run: SchemeRun,
        timing: Timing,
        saved: Mapping[str, Any] | None,
        record_folder: Path | None,
    ) -> None:
        self._name, self._run, self._timing = network.name, run, timing
        self._writes = network.rank == 0
        self._has_several_ranks = network.size > 1
        self._speaks = self._writes and self._name == run.scheme.leader
        self._totals = Totals(**saved["totals"]) if saved else Totals()
        self._earlier: float = saved["seconds"] if saved else 0.0
        self.last = _iteration(saved["last"]) if saved and "last" in saved else None
        """The latest iteration, also if it came before the restart point."""
        self._meshes = config.meshes
        self._notices = Notices()
        self._retries = 0
        self._survey = Survey(network.team.native, network.rank, network.size)
        self._logs: Logs | None = None
        if not self._writes:
            return
        for scheme in config.schemes_of(self._name):
            for exchange in scheme.exchanges:
                data = config.data[exchange.name.data]
                if exchange.receiver == self._name and rules.blocks_pipelining(
                    scheme, exchange, data
                ):
                    self._notices.spline(self._name, data.name)
        if run.scheme.implicit:
            self._logs = Logs(self._name, run.scheme, run.clock.window(), saved)
        described = describe_scheme(config, run.scheme, run.clock.windows())
        setup = own_setup(timing.phases)
        heading = {**facts, "ranks": network.size, "scheme": described, "setup": setup}
        self._record = Record(record_folder, self._name, heading, timing, self._totals)
        self._progress = Progress(run.clock, self._totals, self._speaks, self._earlier)

    def begin(self) -> None:
        """All ranks call this once they are set up."""
        setup = self._survey.of_setup(self._timing.phases)
        if self._writes:
            self._record.begin(setup)

    def follow(self, run: SchemeRun) -> None:
        """Go on with the same scheme, on new meshes."""
        self._run = run
        if self._writes:
            self._progress.clock = run.clock

    def compare_ranks(self, inside_since: float) -> None:
        """All ranks call this after the last window. `note` does so now and then before that."""
        if self._has_several_ranks:
            balance = self._survey.of_computing(self._timing.read(inside_since))
            if self._writes:
                self._record.set_balance(balance)

    def check_written(self, runtime: Runtime) -> None:
        if (field := runtime.unwritten()) is not None:
            is_derivative = field.data in self._meshes[field.mesh].derivatives
            self._notices.unwritten(self._name, FieldName(field.mesh, field.data), is_derivative)

    def note(self, result: Iteration, inside_since: float) -> int:
        """Take note of an iteration before the scheme moves on. Return how many there have been."""
        run, totals = self._run, self._totals
        self.last = result
        totals.iterations += 1
        if result.accepted:
            totals.windows += 1
            totals.unconverged_windows += result.ran_out
            if self._speaks and result.residuals:
                self._notices.accepted(result, run.judge.residuals(whole_window=True))
        elif result.retry is not None:
            self._note_retry(result.window, result.retry)
        fallbacks = run.iterates.take_fallbacks()
        if self._has_several_ranks and self._survey.count_iteration():
            self.compare_ranks(inside_since)
        if self._writes:
            if (logs := self._logs) is not None:
                columns = result.accepted and logs.has_columns and run.iterates.columns()
                measures = run.judge.logged() if logs.has_measures else ()
                logs.add(result, totals.iterations, columns or (), measures)
            for fallback in fallbacks:
                self._record.add_fallback(fallback.value, result.window)
            size = run.clock.window_length() if run.scheme.adaptation else None
            self._record.add(result, run.lane.shapes(), self._timing.read(inside_since), size)
            self._progress.update(result)
        return totals.iterations

    def _note_retry(self, window: int, cause: str) -> None:
        self._retries += 1
        if self._speaks and self._retries == 1:
            _log.warning(
                "Window %d, from t = %g, is tried again at half its size, since %s. The report "
                "lists any further retries.",
                window,
                self._run.clock.window_start(),
                cause,
            )

    def state(self) -> dict[str, Any]:
        """Return what a restart point needs, once the logs are on disk."""
        return {
            "totals": asdict(self._totals),
            "seconds": self._earlier + self._timing.read().seconds,
            **({"last": asdict(self.last)} if self.last else {}),
            **(self._logs.state() if self._logs else {"logs": None}),
        }

    def close(self, error: BaseException | None, steady_at: float | None = None) -> None:
        if self._writes and steady_at is not None:
            self._record.set_steady(steady_at)
        try:
            if self._logs is not None:
                self._logs.close()
        except BaseException as failure:
            error = error or failure
            raise
        finally:
            self._sum_up(error)

    def _sum_up(self, error: BaseException | None) -> None:
        finished = self._run.clock.finished()
        if self._speaks:
            self._notices.finished(self._totals.windows, self._totals.unconverged_windows)
            if self._retries > 1:
                _log.warning("Windows were tried again %d times.", self._retries)
        if self._writes:
            if error is not None:
                self._record.write("failed", describe(error))
            else:
                self._record.write("finished" if finished else "stopped")
            self._progress.send(finished)
        self._timing.stop()


def _iteration(saved: Mapping[str, Any]) -> Iteration:
    known = {each.name: saved[each.name] for each in fields(Iteration) if each.name in saved}
    known["residuals"] = tuple(Residual(**each) for each in saved["residuals"])
    return Iteration(**known)
