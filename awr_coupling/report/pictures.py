"""Draws a report's pictures, each as an SVG document."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, style, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from awr_coupling.report import series
from awr_coupling.report.records import Entry, Record

ACTIVITIES = {"computing": "#2f6fb0", "communicating": "#e69f00", "waiting": "#d5d9de"}
SHAPE_COLOURS = ("#d5d9de", "#cc79a7", "#009e73", "#333333")
"""In the order of `series.Shape`."""
_FAILURE = "#c62828"
_WIDTH = 9.6
_MOST_SPANS = 150
_LONGEST_TITLE = 70
_STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "awr",
    "text.parse_math": False,  # A name may hold dollar signs.
}


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Within this, pictures look the same whatever the user's settings."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently"
        )  # The browser sets the text.
        yield


def residuals(record: Record) -> bytes:
    """A panel for each measure, with a line for each window."""
    measures = record.scheme.measures
    windows = [[e for e in window if e.residuals] for window in series.windows(record)]
    windows = [window for window in windows if window]
    columns = min(len(measures), 2)
    figure, panels = _figure(-(-len(measures) // columns), 3.0, columns)
    first, last = windows[0][0].window, windows[-1][0].window
    shades = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 256)))
    colours = ScalarMappable(Normalize(first, max(last, first + 1)), shades)
    for index, (measure, axes) in enumerate(zip(measures, panels, strict=False)):
        _residuals(axes, windows, index, colours)
        _title(axes, f"{measure.data} on {measure.mesh}")
    for axes in panels[len(measures) :]:
        axes.set_axis_off()
    if last > first:
        figure.colorbar(colours, ax=panels, label="window", ticks=_whole(), aspect=30, pad=0.02)
    return _svg(figure)


def _residuals(axes: Any, windows: Sequence[Sequence[Entry]], index: int, colours: Any) -> None:
    entries = [entry for window in windows for entry in window]
    known = [value for e in entries for value in (e.residuals[index], e.limits[index]) if value]
    floor = np.floor(np.log10(min(known, default=1))) - 1
    ceiling = np.ceil(np.log10(max(known, default=1)) + 0.05)
    beyond = ceiling + (ceiling - floor) / 6

    def exponents(values: Sequence[float | None]) -> list[float]:
        return [beyond if v is None else np.log10(v) if v else floor for v in values]

    thin = len(windows) > 30
    line = {"lw": 0.6 if thin else 1.3, "ms": 1.5 if thin else 3.5, "clip_on": False}
    for window in windows:
        values = exponents([entry.residuals[index] for entry in window])
        colour = colours.to_rgba(window[0].window)
        axes.plot([entry.iteration for entry in window], values, "o-", color=colour, **line)
    limits = sorted({(e.limits[index] or 0, e.iteration) for e in entries if e.limits[index]})
    levels, places = exponents([limit for limit, _ in limits]), np.array([i for _, i in limits])
    axes.hlines(levels, places - 0.5, places + 0.5, color=_FAILURE, lw=1)
    most = max(entry.iteration for entry in entries)
    axes.set(xlabel="iteration", ylabel="residual", xlim=(0.5, most + 0.5), ylim=(floor, ceiling))
    axes.xaxis.set_major_locator(_whole())
    labels = {p: f"1e{round(p)}" for p in _whole(8).tick_values(floor, ceiling)}
    labels = {power: label for power, label in labels.items() if floor <= power <= ceiling}
    if off := sorted({e.iteration for e in entries if e.residuals[index] is None}):
        labels[beyond] = "not finite"
        axes.plot(off, [beyond] * len(off), "^", color=_FAILURE, clip_on=False)
        axes.axhspan(ceiling, beyond, color=_FAILURE, alpha=0.08, lw=0)
        axes.set_ylim(floor, beyond)
    axes.set_yticks([*labels], [*labels.values()])
    axes.grid(axis="y", color="#eeeeee")


def iterations(record: Record) -> bytes:
    """The iterations that each finished window took."""
    ends = [entry for entry in record.iterations if entry.accepted]
    colours = [
        ACTIVITIES["computing"] if end.converged or not end.residuals else _FAILURE for end in ends
    ]
    figure, (axes,) = _figure(1, 1.9)
    width = record.stride * (0.8 if len(ends) < 100 else 1)
    bars = {"color": colours, "width": width, "snap": False}
    axes.bar([end.window for end in ends], [end.iteration for end in ends], **bars)
    axes.set(xlabel="window", ylabel="iterations", xmargin=0.01)
    axes.xaxis.set_major_locator(_whole())
    axes.yaxis.set_major_locator(_whole(4))
    return _svg(figure)


def window_sizes(record: Record) -> bytes:
    """The size at which each window was accepted, and those at which it failed."""
    figure, (axes,) = _figure(1, 1.9)
    ends = [entry for entry in record.iterations if entry.size and entry.accepted]
    failures = [entry for entry in record.iterations if entry.size and entry.retry]
    for entries, form, colour in ((ends, ".-", ACTIVITIES["computing"]), (failures, "x", _FAILURE)):
        sizes = np.log2([entry.size or 0 for entry in entries])
        axes.plot([entry.window for entry in entries], sizes - _full(record), form, color=colour)
    axes.set(xlabel="window", ylabel="size", xmargin=0.01)
    axes.xaxis.set_major_locator(_whole())
    axes.yaxis.set_major_locator(_whole(4))
    axes.yaxis.set_major_formatter(lambda power, _: f"{np.exp2(power + _full(record)):.3g}")
    return _svg(figure)


def _full(record: Record) -> float:
    return float(np.log2(record.scheme.window_size or 1))


def timeline(records: Sequence[Record]) -> bytes:
    """A panel for each participant, with how it spent each span of the wall time."""
    figure, panels = _figure(len(records), 1.25, sharex=True)
    origin = min(record.started for record in records)
    for record, axes in zip(records, panels, strict=True):
        edges, shares = series.time_shares(record, _MOST_SPANS)
        edges += record.started - origin
        tops = np.cumsum(shares, axis=0)
        for top, colour in reversed(list(zip(tops, ACTIVITIES.values(), strict=True))):
            axes.stairs(top, edges, fill=True, color=colour, lw=0)
        if len(edges) <= _MOST_SPANS // 2 and record.stride == 1:
            axes.vlines(edges[1:-1], 0, 1, color="white", lw=0.6)
        axes.set(ylim=(0, 1), yticks=[0, 0.5, 1], yticklabels=["0", "50%", "100%"], xmargin=0)
        _title(axes, record.participant)
    panels[-1].set(xlabel="wall time in seconds", xlim=(0, None))
    return _svg(figure)


def shapes(entries: Sequence[Entry], rows: Any) -> bytes:
    """A row for each iteration, coloured by the shape at each of its steps."""
    figure, (axes,) = _figure(1, min(1.2 + 0.12 * len(rows), 5))
    colours = {"cmap": ListedColormap(SHAPE_COLOURS), "vmin": 0, "vmax": len(SHAPE_COLOURS) - 1}
    extent = (0, 100, len(rows) - 0.5, -0.5)
    axes.imshow(rows, aspect="auto", interpolation="nearest", extent=extent, **colours)
    starts = series.window_starts(entries)
    if len(starts) > 1:
        marked = starts[:: -(-len(starts) // 15)]
        axes.set_yticks(np.array(marked) - 0.5, [entries[row].window for row in marked])
        axes.set_ylabel("window, and its iterations")
        if len(starts) <= 40:
            axes.hlines(np.array(starts[1:]) - 0.5, 0, 100, color="white", lw=1)
    else:
        marked = list(range(0, len(rows), -(-len(rows) // 15)))
        axes.set_yticks(marked, [entries[row].iteration for row in marked])
        axes.set_ylabel("iteration")
    axes.set_xlabel("steps of the window, in percent")
    return _svg(figure)


def _figure(rows: int, height: float, columns: int = 1, **sharing: bool) -> tuple[Any, list[Any]]:
    figure = Figure(figsize=(_WIDTH, rows * height + 0.3), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def _title(axes: Any, text: str) -> None:
    axes.set_title(text if len(text) <= _LONGEST_TITLE else f"{text[: _LONGEST_TITLE - 1]}…")


def _whole(most: int | str = "auto") -> Any:
    return ticker.MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def _svg(figure: Any) -> bytes:
    stream = io.BytesIO()
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(stream, format="svg", dpi=200, metadata=metadata)
    return stream.getvalue()
