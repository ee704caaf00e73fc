"""The cases of preCICE's tutorials that are compared: how to start each, and what it leaves."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np

Reader = Callable[[Path], Any]


@dataclass(frozen=True)
class Tutorial:
    folder: str
    solvers: Mapping[str, str]
    """For each participant's folder, its script and arguments."""
    figure: str
    read_figure: Reader
    read_results: Reader
    """Returns a list of arrays, each of one quantity."""


def printed(participant: str, pattern: str) -> Reader:
    """Read the last number of a kind that a participant has printed."""
    return lambda run: float(
        re.findall(pattern, (run / participant / "output.txt").read_text())[-1]
    )


def watched(run: Path) -> dict[str, Any]:
    """Return the data at a run's watch-point, by column."""
    (file,) = run.glob("*/precice-*-watchpoint-*.log")
    header, *rows = file.read_text().strip().splitlines()
    columns = zip(header.split(), np.loadtxt(rows).T, strict=True)
    return {name: values for name, values in columns if not name.startswith(("Time", "Coordinate"))}


def watch_point(run: Path) -> list[Any]:
    """Return each data's history. The components of a vector stay together."""
    data: dict[str, list[Any]] = {}
    for name, values in watched(run).items():
        data.setdefault(name.rstrip("012"), []).append(values)
    return [np.array(components) for components in data.values()]


def trajectories(run: Path) -> list[Any]:
    files = sorted(run.glob("*/output/trajectory-*.csv"))
    return [column for file in files for column in np.loadtxt(file, skiprows=1, delimiter=";").T]


def fields(*participants: str) -> Reader:
    """Read each FEniCS participant's solution, at all times at which it was written."""

    def history(run: Path, name: str) -> Any:
        meshes = map(meshio.read, sorted(run.glob(f"*/output/{name}[0-9]*.vtu")))
        return np.array([[*mesh.point_data.values()] for mesh in meshes])

    return lambda run: [history(run, name) for name in participants]


def _oscillator(folder: str, options: str = "") -> Tutorial:
    solvers = {
        f"mass-{side.lower()}-python": f"../solver-python/oscillator.py Mass-{side} {options}"
        for side in ("Left", "Right")
    }
    error = printed("mass-left-python", r"analytical solution:\n.*,(.*)")
    return Tutorial(folder, solvers, "left error", error, trajectories)


def _heat(variant: str, **arguments: str) -> Tutorial:
    solvers = {
        f"{name.lower()}-fenics": f"../solver-fenics/heat.py {words}"
        for name, words in arguments.items()
    }
    error = printed(next(iter(solvers)), r"L2 error on domain = (.*)")
    folder = f"partitioned-heat-conduction{variant}"
    return Tutorial(folder, solvers, "final error", error, fields(*arguments))


TUTORIALS = {
    "oscillator": _oscillator("oscillator"),
    "oscillator-generalized-alpha": _oscillator("oscillator", "-ts generalized_alpha"),
    "oscillator-runge-kutta": _oscillator("oscillator", "-ts runge_kutta_4"),
    "oscillator-radau": _oscillator("oscillator", "-ts radauIIA"),
    "oscillator-overlap": _oscillator("oscillator-overlap"),
    "resonant-circuit": Tutorial(
        "resonant-circuit",
        {"coil-python": "coil.py", "capacitor-python": "capacitor.py"},
        "final error",
        printed("coil-python", r"error=array\(\[(.*)\]\)"),
        watch_point,
    ),
    "elastic-tube-1d": Tutorial(
        "elastic-tube-1d",
        {
            "fluid-python": "FluidSolver.py ../precice-config.xml",
            "solid-python": "SolidSolver.py ../precice-config.xml",
        },
        "final pressure",
        lambda run: watched(run)["Pressure"][-1],
        watch_point,
    ),
    "partitioned-heat-conduction": _heat("", Dirichlet="Dirichlet", Neumann="Neumann"),
    "partitioned-heat-conduction-complex": _heat(
        "-complex", Dirichlet="-d -i complex", Neumann="-n -i complex"
    ),
    "partitioned-heat-conduction-overlap": _heat("-overlap", Left="Left", Right="Right"),
    "volume-coupled-diffusion": Tutorial(
        "volume-coupled-diffusion",
        {
            f"{side}-fenics": f"../solver-fenics/volume-coupled-diffusion.py --{side}"
            for side in ("source", "drain")
        },
        "final mean of the drain",
        lambda run: fields("Drain")(run)[0][-1].mean(),
        fields("Source", "Drain"),
    ),
    "perpendicular-flap": Tutorial(
        "perpendicular-flap",
        {"fluid-fake": "fake.py", "solid-fenics": "solid.py"},
        "final tip displacement",
        lambda run: watched(run)["Displacement0"][-1],
        watch_point,
    ),
}
