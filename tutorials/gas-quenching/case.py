"""What the scripts of this case share: its geometry in SI units, resolutions and options."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

HERE = Path(__file__).resolve().parent

CHANNEL_LENGTH = 0.4
FLOOR = 0.02  # x2 of the channel's floor, which is the plate's top
CEILING = 0.07
PLATE_START = 0.1
PLATE_END = 0.3

INITIAL_TEMPERATURE = 900.0
FLUID_STEPS_PER_SOLID_STEP = 50


@dataclass(frozen=True)
class Resolution:
    """The sizes of cells and steps."""

    base_dx: float
    refinements: int
    solid_dt: float

    @property
    def interface_dx(self) -> float:
        """The cell size at the interface, where the two grids match."""
        return self.base_dx / (1 << self.refinements)

    @property
    def fluid_dt(self) -> float:
        return self.solid_dt / FLUID_STEPS_PER_SOLID_STEP


RESOLUTIONS = {
    "coarse": Resolution(base_dx=0.01, refinements=1, solid_dt=0.05),
    "paper": Resolution(base_dx=0.005, refinements=2, solid_dt=0.01),
}


def on_interface(x: Sequence[float]) -> bool:
    return abs(x[1] - FLOOR) < 1e-9 and PLATE_START - 1e-9 < x[0] < PLATE_END + 1e-9


def participant_options(description: str | None) -> tuple[Path, Resolution, Path]:
    """Return the configuration, the resolution and the output folder from the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--config", type=Path, default=HERE / "awr-config.xml")
    parser.add_argument("--resolution", choices=RESOLUTIONS, default="coarse")
    parser.add_argument("--output", type=Path, default=HERE / "output")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    return options.config, RESOLUTIONS[options.resolution], options.output
