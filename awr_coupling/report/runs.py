"""Gathers the records of a case's last run, and says what is amiss with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from awr_coupling.files import exists, is_folder
from awr_coupling.output.record import DIRECTORY
from awr_coupling.report.records import Method, Record, RecordError, read_record
from awr_coupling.report.words import count, moment, printable


@dataclass(frozen=True)
class Coupling:
    """One scheme, with the records of the participants that report on it, in the XML's order."""

    records: Sequence[Record]

    @property
    def fullest(self) -> Record:
        """The record that got furthest. Of equals, the leader's."""
        return max(reversed(self.records), key=lambda record: record.totals.iterations)

    @property
    def method(self) -> Method:
        return self.records[0].scheme

    @property
    def iterations_per_window(self) -> float:
        """Of the windows that have ended. If none has, those of the first so far."""
        totals, entries = self.fullest.totals, self.fullest.iterations
        if not totals.windows:
            return totals.iterations
        pending = entries[-1].iteration if entries and not entries[-1].accepted else 0
        return (totals.iterations - pending) / totals.windows

    @property
    def steps_per_iteration(self) -> list[float]:
        """Not from the totals, which count the steps of an iteration that was cut short."""
        return [
            sum(entry.steps for entry in record.iterations) / max(len(record.iterations), 1)
            for record in self.records
        ]


@dataclass(frozen=True)
class Run:
    case: Path
    couplings: Sequence[Coupling]
    notices: Sequence[str]
    """What makes the record less than that of one whole run."""

    @property
    def records(self) -> list[Record]:
        return [record for coupling in self.couplings for record in coupling.records]

    @property
    def started(self) -> float:
        return min(record.started for record in self.records)

    @property
    def status(self) -> str:
        statuses = {record.status for record in self.records}
        worst = (status for status in ("failed", "stopped", "running") if status in statuses)
        return next(worst, "finished")


def read_run(case: Path) -> Run:
    """Read the record in a case's folder, or beside its configuration file."""
    if not exists(case):
        raise RecordError(f"{case} does not exist. Name the folder of a case that has been run.")
    if not is_folder(case):
        case = case.parent
    if case.absolute().name == DIRECTORY:
        case = case.absolute().parent
    files = sorted((case / DIRECTORY).glob("*.json"))
    if not files:
        raise RecordError(
            f"There is no record in {case / DIRECTORY}. A run leaves one beside its configuration: "
            "run the case first, or name the folder that has the configuration."
        )
    found, notices = [], []
    for file in files:
        try:
            found.append(read_record(file))
        except RecordError as error:
            notices.append(printable(str(error)))
    if not found:
        raise RecordError("\n".join(notices))
    records = _of_last_run(found, notices)
    notices += _shortcomings(records)
    schemes: dict[tuple[str, tuple[str, ...]], list[Record]] = {}
    for record in sorted(records, key=lambda own: own.scheme.participants.index(own.participant)):
        schemes.setdefault((record.scheme.kind, record.scheme.participants), []).append(record)
    return Run(case, [Coupling(group) for group in schemes.values()], notices)


def _of_last_run(found: Sequence[Record], notices: list[str]) -> list[Record]:
    by_age = sorted(found, key=lambda record: -record.started)
    kept: dict[str, Record] = {}
    for record in by_age:
        if record.run != by_age[0].run:
            notices.append(
                f'The record of "{record.participant}" is from another run, started '
                f"{moment(record.started)}, and is left out."
            )
        else:
            kept.setdefault(record.participant, record)
    return [kept[name] for name in sorted(kept)]


def _shortcomings(records: Sequence[Record]) -> Iterator[str]:
    expected = {name for record in records for name in record.scheme.participants}
    for name in sorted(expected - {record.participant for record in records}):
        yield f'This run has no record of "{name}", so its times are not shown.'
    for record in records:
        name = record.participant
        after = f"after {count(record.earlier_windows + record.totals.windows, 'window')}"
        if record.status == "failed":
            yield f'"{name}" failed {after}: {record.error or "it gave no cause."}'
        elif record.status == "stopped":
            yield f'"{name}" stopped {after}, before the end of the coupling.'
        elif record.status == "running":
            yield f'"{name}" is still running, or was killed. Its record ends {after}.'
