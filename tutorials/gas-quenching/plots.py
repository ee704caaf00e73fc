"""The pictures of a run."""

from pathlib import Path

import numpy as np
from case import CEILING, CHANNEL_LENGTH, FLOOR, INITIAL_TEMPERATURE, PLATE_END, PLATE_START
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from results import Results


def draw_history(run: Results, path: Path) -> None:
    """Draw the updates in the first three windows, and the tip's temperature over time."""
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    first = run.updates[run.updates["window"] <= 3]
    for window, marker in zip(np.unique(first["window"]), "osv", strict=False):
        rows = first[first["window"] == window]
        left.plot(rows["iteration"], rows["temperature"], marker=marker, label=f"window {window:g}")
    left.axhline(run.tolerance, color="gray", linestyle=":", label="tolerance")
    left.set_yscale("log", nonpositive="mask")
    left.set(xlabel="iteration", ylabel="relative update of $T_\\Gamma$")
    left.set_xticks(np.unique(first["iteration"]))
    left.legend()
    right.plot(run.tip["time"], run.tip["temperature"])
    right.set(xlabel="time (s)", ylabel="temperature of the tip (K)")
    right.ticklabel_format(useOffset=False)
    figure.savefig(path, dpi=100)


def draw_isolines(run: Results, path: Path) -> None:
    """Draw the final temperatures. The gas and the plate each have their own levels."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    axes = figure.subplots()
    gas = axes.tricontour(
        *run.gas["centers"].T, run.gas["temperature"], np.arange(300, 900, 50), cmap="viridis"
    )
    u = run.plate["temperature"]
    levels = np.linspace(u.min(), INITIAL_TEMPERATURE, 16)[1:-1]
    plate = axes.tricontour(
        *run.plate["points"].T, run.plate["triangles"], u, levels, cmap="plasma"
    )
    axes.add_patch(Rectangle((0, FLOOR), CHANNEL_LENGTH, CEILING - FLOOR, fill=False))
    axes.add_patch(Rectangle((PLATE_START, 0), PLATE_END - PLATE_START, FLOOR, fill=False))
    axes.set(xlim=(0, CHANNEL_LENGTH), ylim=(0, CEILING), aspect="equal")
    axes.set(xlabel="$x_1$ (m)", ylabel="$x_2$ (m)", title=f"t = {run.end_time:g} s")
    for lines, label, corner in ((gas, "gas (K)", 0.0), (plate, "plate (K)", 0.55)):
        scale = ScalarMappable(lines.norm, lines.cmap)
        bar = axes.inset_axes((corner, -0.42, 0.45, 0.06))
        figure.colorbar(scale, bar, orientation="horizontal", label=label, format="%g")
    figure.savefig(path, dpi=100, bbox_inches="tight")
