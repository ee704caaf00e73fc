"""Turns repeated measurements into the cells and tables that the benchmarks print."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median

from heat_runs import markdown_table

Row = dict[str, object]
Samples = Mapping[str, Sequence[float]]
"""For each library by name, ours first, a figure from each repeat."""


def duration(seconds: float) -> str:
    units = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"))
    scale, unit = next((pair for pair in units if seconds >= 0.9995 * pair[0]), units[-1])
    return f"{seconds / scale:.3g} {unit}"


def megabytes(count: float) -> str:
    return f"{count / 1e6:.0f} MB"


def spread(values: Sequence[float], show: Callable[[float], str]) -> str:
    """Return the median and, if the repeats differ, their range."""
    least, most = show(min(values)), show(max(values))
    return show(median(values)) + (f" ({least} to {most})" if least != most else "")


def ratio(samples: Samples, header: str = "ratio") -> Row:
    """Return ours over preCICE's, repeat by repeat. Without preCICE there is no such column."""
    if len(samples) < 2:
        return {}
    ratios = [ours / theirs for ours, theirs in zip(*samples.values(), strict=True)]
    return {header: spread(ratios, "{:.2f}".format)}


def compared(samples: Samples, show: Callable[[float], str], prefix: str = "") -> Row:
    cells: Row = {prefix + name: spread(values, show) for name, values in samples.items()}
    return cells | ratio(samples, f"{prefix}ratio")


def side_by_side(samples: Samples, show: Callable[[float], str]) -> str:
    return " / ".join(show(median(values)) for values in samples.values())


def print_table(title: str, note: str, rows: Iterable[Row]) -> None:
    """Print each row as soon as it is there, so that a run that is cut short keeps its results."""
    print(f"### {title}\n\n{note}\n", flush=True)
    for index, row in enumerate(rows):
        lines = markdown_table([[*row], [*row.values()]]).splitlines()
        print(*lines[2 if index else 0 :], sep="\n", flush=True)
    print(flush=True)
