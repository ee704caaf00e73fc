"""The choices that make a case, as the command-line options that all scripts here take."""

import argparse
import importlib
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from load import slow_down

from awr_heat.problem import END_TIME, MATERIALS

HERE = Path(__file__).resolve().parent
SCHEMES = ("gauss-seidel", "pipelined", "jacobi", "asynchronous", "asynchronous-constant")
ACCELERATIONS = ("relaxation", "auto", "estimated", "iqn-ils", "none")
CODES = ("skfem", "fenics")


@dataclass(frozen=True)
class Case:
    """The defaults are those of awr-config.xml."""

    left: str = "water"
    right: str = "steel"
    cells: int = 64
    left_steps: int = 200
    right_steps: int = 200
    left_load: int = 1
    right_load: int = 1
    windows: int = 1
    scheme: str = "asynchronous"
    acceleration: str = "relaxation"
    predictor: int = 0
    first: str = "Dirichlet"
    transport: str = "mpi"
    tolerance: float = 1e-10
    scope: str = "window"
    relative_to: str = "iterate"
    code: str = "skfem"
    config: Path = HERE / "awr-config.xml"
    output: Path = HERE / "output"
    monolithic: Path | None = None

    def arguments(self) -> list[str]:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]

    def solver(self, side: str, comm: Any) -> Any:
        """Return the "Dirichlet" or the "Neumann" half of the problem."""
        options: dict[str, Any] = {"material": self.left, "step_size": END_TIME / self.left_steps}
        if side == "Neumann":
            options = {
                "material": self.right,
                "step_size": END_TIME / self.right_steps,
                "flux_step_size": options["step_size"],
            }
        if self.code == "fenics":
            options["comm"] = comm
        module = importlib.import_module(f"awr_heat.{self.code}")
        solver = getattr(module, side)(cells=self.cells, **options)
        slow_down(solver, self.left_load if side == "Dirichlet" else self.right_load)
        return solver


def _count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def _path(text: str) -> Path:
    return Path(text).absolute()


def from_command_line(description: str | None, defaults: Case | None = None) -> Case:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--left", choices=MATERIALS, help="the Dirichlet side's material")
    add("--right", choices=MATERIALS, help="the Neumann side's material")
    add("--cells", type=_count, help="1/dx")
    add("--left-steps", type=_count, help="the Dirichlet side's steps, over all windows")
    add("--right-steps", type=_count, help="the Neumann side's steps, over all windows")
    add("--left-load", type=_count, help="the factor on the cost of a Dirichlet step")
    add("--right-load", type=_count, help="the factor on the cost of a Neumann step")
    add("--windows", type=_count, help="the number of windows")
    add("--scheme", choices=SCHEMES, help="the coupling scheme")
    add("--acceleration", choices=ACCELERATIONS, help="relaxation is by the paper's formula")
    add("--predictor", type=int, choices=(0, 1, 2), help="the order of a window's first guess")
    add("--first", choices=("Dirichlet", "Neumann"), help="who goes first in Gauss-Seidel")
    add("--transport", choices=("mpi", "sockets"), help="how the data travel")
    add("--tolerance", type=float, help="the limit on the temperature's relative update")
    add("--scope", choices=("window", "window-end"), help="where the update is measured")
    add("--relative-to", choices=("iterate", "window-start"), help="what it is divided by")
    add("--code", choices=CODES, help="the finite element library")
    add("--config", type=_path, help="the configuration to read")
    add("--output", type=_path, help="the folder for results")
    add("--monolithic", type=_path, help="a .npy file that keeps the reference between runs")
    parser.set_defaults(**asdict(defaults or Case()))
    options = parser.parse_args()
    case = Case(**{item.name: getattr(options, item.name) for item in fields(Case)})
    if case.left_steps % case.windows or case.right_steps % case.windows:
        parser.error("the steps of each side must be a multiple of --windows")
    if case.predictor and case.acceleration == "auto":
        parser.error("--acceleration auto has a predictor of its own")
    return case
