"""The tables that compare a participant's ranks: in the run, and in each phase of the set-up."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from awr_coupling.report.markup import Child, bar, legend, table, tag
from awr_coupling.report.pictures import ACTIVITIES
from awr_coupling.report.records import Record
from awr_coupling.report.words import count, duration

_IN_SETUP = {"working or connecting": ACTIVITIES["computing"], "waiting": ACTIVITIES["waiting"]}


def slowest(records: Sequence[Record]) -> Iterator[Element]:
    rows, notes = [], ["A rank that waits in the solver's own MPI calls counts as computing."]
    for record in records:
        if (own := record.balance) is None:
            continue
        rows.append(
            (
                record.participant,
                f"rank {own.slowest_rank}: {duration(own.slowest)}",
                f"{own.excess / (own.mean or 1):.0%}",
                duration(own.mean),
                f"rank {own.fastest_rank}: {duration(own.fastest)}",
            )
        )
        if own.iterations < record.totals.iterations:
            notes.append(
                f'The ranks of "{record.participant}" were last compared after '
                f"{count(own.iterations, 'iteration')}."
            )
    if rows:
        yield tag("h3", "Slowest ranks")
        yield table(("participant", "computed longest", "above the mean", "mean", "least"), rows)
        yield tag("p", " ".join(notes), class_="quiet")


def setup(records: Sequence[Record]) -> Iterator[Element]:
    phases = [(record, phase) for record in records for phase in record.setup or ()]
    if not phases:
        return
    longest = max(phase.seconds for _, phase in phases) or 1
    several = any(phase.ranks > 1 for _, phase in phases)
    rows: list[Sequence[Child]] = []
    for record, phase in phases:
        waiting = max(phase.seconds - phase.slowest, 0)
        shares = (phase.slowest / longest, waiting / longest)
        ranks = (str(phase.slowest_rank), duration(phase.mean)) if phase.ranks > 1 else ("", "")
        rows.append(
            (
                record.participant if record.setup and phase is record.setup[0] else "",
                phase.name,
                duration(phase.seconds),
                duration(waiting),
                *(ranks if several else ()),
                bar(zip(shares, _IN_SETUP.values(), strict=True)),
            )
        )
    compared = ("slowest rank", "mean work") if several else ()
    yield tag("h3", "Set-up")
    yield table(("participant", "phase", "time", "of it waiting", *compared, ""), rows)
    yield legend(_IN_SETUP)
    if several:
        note = "Each phase is shown as it was on the rank that worked longest in it."
        yield tag("p", note, class_="quiet")
    for record in records:
        if any(phase.ranks < record.ranks for phase in record.setup or ()):
            note = f'"{record.participant}" did not end its set-up, so only its rank 0 is shown.'
            yield tag("p", note, class_="quiet")
