"""Lays out the page of a run."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from awr_coupling.report import pictures, ranks, series
from awr_coupling.report.advice import advise
from awr_coupling.report.markup import Child, bar, legend, picture, table, tag, with_code
from awr_coupling.report.records import Method, Record
from awr_coupling.report.runs import Coupling, Run
from awr_coupling.report.words import count, duration, moment, printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_FIGURES = ("constant_error", "linear_error", "largest_weight", "amplification", "widest_gap")


def render(run: Run) -> str:
    title = printable(run.case.resolve().name)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", f"{title}: awr-coupling report"),
        tag("style", files("awr_coupling.report").joinpath("page.css").read_text("utf-8")),
    )
    about = f"Started {moment(run.started)}, with awr-coupling {run.records[0].version}"
    with pictures.drawing():
        body = tag(
            "body",
            tag("h1", title, " ", tag("span", run.status, class_=f"status {run.status}")),
            tag("p", about, class_="quiet"),
            *(tag("p", notice, class_="notice") for notice in run.notices),
            *(tag("section", *_coupling(coupling)) for coupling in run.couplings),
        )
    page = tostring(tag("html", head, body, lang="en"), encoding="unicode", method="html")
    return f"<!DOCTYPE html>\n{page}\n"


def _coupling(coupling: Coupling) -> Iterator[Element]:
    method, fullest = coupling.method, coupling.fullest
    yield tag("h2", ", ".join(method.participants))
    yield tag("p", _describe(method), class_="quiet")
    yield _headlines(coupling)
    if not fullest.totals.iterations:
        yield tag("p", "No iteration was completed.")
        yield from _mappings(coupling.records)
        yield from ranks.setup(coupling.records)
        return
    yield tag("h3", "Advice")
    items = [tag("li", tag("b", f"{a.title}. "), *with_code(a.text)) for a in advise(coupling)]
    yield tag("ul", *items) if items else tag("p", "These figures suggest no change.")
    yield from _mappings(coupling.records)
    yield from _time(coupling.records)
    yield from ranks.setup(coupling.records)
    if method.implicit:
        yield from _convergence(fullest)
        yield from _retries(fullest)
        yield from _fallbacks(coupling.records)
    if method.asynchronous:
        yield from _shapes(coupling)
    if fullest.stride > 1:
        note = f"The pictures show one window in {fullest.stride:,}. The totals count all of them."
        yield tag("p", note, class_="quiet")


def _describe(method: Method) -> str:
    parts = [method.kind]
    if method.serial and method.pipelined:
        parts.append("pipelined")
    if method.implicit:
        parts.append(f"acceleration: {method.acceleration}")
    if method.predictor_order:
        parts.append(f"predictor of order {method.predictor_order}")
    if method.window_size is not None:
        least = "" if method.min_window_size is None else f"{method.min_window_size:g} to "
        parts.append(f"windows of {least}{method.window_size:g}")
    return " · ".join(parts)


def _headlines(coupling: Coupling) -> Element:
    totals, planned = coupling.fullest.totals, coupling.method.windows
    earlier = coupling.fullest.earlier_windows
    adapts = coupling.method.min_window_size is not None
    steady_at = coupling.fullest.steady_at
    left = totals.windows if planned is None or adapts or steady_at else planned - earlier
    of = "" if left == totals.windows else f" of {left:,}"
    figures = {
        "wall time": duration(max(record.totals.seconds for record in coupling.records)),
        "windows": f"{totals.windows:,}{of}",
    }
    if steady_at:
        figures["steady at"] = f"t = {steady_at:g}"
    if earlier:
        figures["resumed after window"] = f"{earlier:,}"
    if coupling.method.implicit:
        figures["iterations"] = f"{totals.iterations:,}"
        if totals.windows:
            figures["iterations a window"] = f"{coupling.iterations_per_window:.1f}"
        figures["unconverged windows"] = f"{totals.unconverged_windows:,}"
    if adapts:
        retries = (coupling.fullest.retries or {}).values()
        figures["retries"] = f"{sum(each.count for each in retries):,}"
    return tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in figures.items()))


def _mappings(records: Sequence[Record]) -> Iterator[Element]:
    checks = [check for record in records for check in record.mappings or ()]
    if not checks:
        return
    rows = []
    for check in checks:
        kind = tag("span", f"{check.method}, {check.constraint}", class_="quiet")
        cells = [tag("span", f"{check.source} → {check.target}", tag("br"), kind)]
        for figure in _FIGURES:
            where = {"title": f"at {check.vertices[figure]}"} if figure in check.vertices else {}
            cells.append(tag("span", f"{getattr(check, figure):.3g}", **where))
        rows.append(cells)
    yield tag("h3", "Mappings")
    yield table(("mapping", *(figure.replace("_", " ") for figure in _FIGURES)), rows)
    yield tag(
        "p",
        "The errors are those on the constant 1, and on a field that rises by 1 across the meshes. "
        "Point at a figure to see its vertex.",
        class_="quiet",
    )
    for check in checks:
        if check.ties:
            yield tag(
                "p",
                f"{check.source} → {check.target} has {count(check.ties, 'tie')} between equally "
                f"near vertices, the first at {check.vertices.get('ties', '?')}. The lowest "
                "coordinates win, where round-off or another library may choose otherwise.",
                class_="quiet",
            )
    yield from (tag("p", words, class_="notice") for check in checks for words in check.warnings)


def _time(records: Sequence[Record]) -> Iterator[Element]:
    longest = max(record.totals.seconds for record in records) or 1
    rows: list[Sequence[Child]] = []
    for record in records:
        totals = record.totals
        spent = (totals.computing, totals.communicating, totals.waiting)
        cells = [f"{duration(part)} ({part / (totals.seconds or 1):.0%})" for part in spent]
        parts = zip((part / longest for part in spent), pictures.ACTIVITIES.values(), strict=True)
        rows.append(
            (record.participant, str(record.ranks), f"{totals.steps:,}", *cells, bar(parts))
        )
    yield tag("h3", "Load balance")
    yield table(("participant", "ranks", "steps", *pictures.ACTIVITIES, ""), rows)
    yield legend(pictures.ACTIVITIES)
    yield from ranks.slowest(records)
    if timed := [record for record in records if record.iterations]:
        yield tag("h3", "Timeline")
        yield picture(
            pictures.timeline(timed),
            "Timeline",
            legend(pictures.ACTIVITIES),
            "How rank 0 spent each iteration. In a long run, neighbouring iterations are merged.",
        )
    sections = [
        (record.participant, name, duration(seconds))
        for record in records
        for name, seconds in sorted(record.sections.items(), key=lambda item: -item[1])
    ]
    if sections:
        yield tag("h3", "Profiling sections")
        yield table(("participant", "section", "time"), sections)


def _convergence(record: Record) -> Iterator[Element]:
    if any(entry.residuals for entry in record.iterations):
        yield tag("h3", "Residuals")
        yield picture(
            pictures.residuals(record),
            "Residuals",
            "A line for each window, and the limit in red. A residual of zero lies on the axis, "
            "and one that is infinite or not a number above the scale.",
        )
    if sum(entry.accepted for entry in record.iterations) > 1:
        yield tag("h3", "Iterations")
        yield picture(
            pictures.iterations(record), "Iterations", "A window that did not converge is red."
        )


def _retries(record: Record) -> Iterator[Element]:
    if any(entry.size for entry in record.iterations):
        yield tag("h3", "Window sizes")
        yield picture(
            pictures.window_sizes(record),
            "Window sizes",
            "A red cross is an attempt that failed, and was tried again at half the size.",
        )
    if record.retries:
        yield tag("h3", "Retries")
        yield table(
            ("cause", "times", "first window", "last window"),
            [(why, *(f"{n:,}" for n in astuple(each))) for why, each in record.retries.items()],
        )


def _fallbacks(records: Sequence[Record]) -> Iterator[Element]:
    """All participants record most of them alike, but each guesses the data that it reads."""
    taken = [item for record in records for item in (record.fallbacks or {}).items()]
    most = dict(sorted(taken, key=lambda item: item[1].count))
    if most:
        yield tag("h3", "Fallbacks")
        yield table(
            ("the acceleration", "times", "first window", "last window"),
            [(what, *(f"{n:,}" for n in astuple(each))) for what, each in most.items()],
        )


def _shapes(coupling: Coupling) -> Iterator[Element]:
    records = coupling.records
    views: list[tuple[Record, Record | None]] = [(record, None) for record in records]
    if len(records) == len(coupling.method.participants) == 2:
        views = [(coupling.fullest, next(r for r in records if r is not coupling.fullest))]
    for own, peer in views:
        entries, rows = series.shape_map(own, peer)
        if not entries:
            continue
        labels = ["its peers were not ahead", "a peer was ahead"]
        if peer is not None:
            ahead = (f"{record.participant} ahead" for record in (peer, own))
            labels = ["neither ahead (Jacobi)", *ahead, "each found the other ahead"]
        keys = {
            f"{label}: {(rows == shape).mean():.0%}": pictures.SHAPE_COLOURS[shape]
            for shape, label in enumerate(labels)
            if shape != series.Shape.BOTH or (rows == shape).any()
        }
        yield tag("h3", "Shapes" if peer else f"Shapes, as {own.participant} found them")
        yield picture(
            pictures.shapes(entries, rows),
            "Shapes",
            legend(keys),
            f"A row for each of {count(len(rows), 'iteration')}. Where one side is ahead, the "
            "other reads its new data, as in Gauss-Seidel.",
        )
