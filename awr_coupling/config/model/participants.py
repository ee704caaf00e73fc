"""Participants, and the connections between them."""

from dataclasses import dataclass, field
from pathlib import Path

from awr_coupling.config.model.actions import Action
from awr_coupling.config.model.mappings import MeshMapping
from awr_coupling.config.model.meshes import FieldName
from awr_coupling.errors import ConfigError


@dataclass(frozen=True)
class WatchPoint:
    name: str
    mesh: str
    coordinate: tuple[float, ...]


@dataclass(frozen=True)
class WatchIntegral:
    name: str
    mesh: str
    scale_with_connectivity: bool


@dataclass(frozen=True)
class Export:
    format: str
    """vtk, vtu, vtp or csv."""
    directory: str = "."
    every_n_windows: int = 1
    """Below 1, no window is exported."""
    every_iteration: bool = False
    update_series: bool = False


@dataclass(frozen=True)
class Option:
    name: str
    value: str
    where: str
    """File and line, since only the plugin knows what type the value must have."""


@dataclass(frozen=True)
class Launch:
    """How to start a program: by its command, or as a plugin subsolver."""

    command: tuple[str, ...]
    plugin: str | None
    options: tuple[Option, ...]
    directory: Path
    python: str | None
    ranks: int
    where: str

    def check_directory(self) -> None:
        """Check what only the host that starts the program can know."""
        if not self.directory.is_dir():
            raise ConfigError(f"{self.where}: the directory {self.directory} does not exist.")


@dataclass(frozen=True)
class ParticipantConfig:
    name: str
    provides: tuple[str, ...]
    receives: tuple[str, ...]
    accesses: tuple[str, ...]
    """The received meshes that the solver works on directly."""
    writes: tuple[FieldName, ...]
    reads: tuple[FieldName, ...]
    mappings: tuple[MeshMapping, ...]
    watch_points: tuple[WatchPoint, ...]
    watch_integrals: tuple[WatchIntegral, ...]
    exports: tuple[Export, ...]
    launch: Launch | None = field(compare=False)
    actions: tuple[Action, ...] = ()

    def acts(self, direction: str, mesh: str) -> list[Action]:
        return [a for a in self.actions if (a.direction, a.mesh) == (direction, mesh)]

    def changed(self, direction: str, mesh: str) -> set[str]:
        """Return the data that its actions change."""
        return {data for action in self.acts(direction, mesh) for data in action.changed}


@dataclass(frozen=True)
class M2N:
    transport: str
    acceptor: str
    connector: str
    port: int = field(compare=False)
    network: str = field(compare=False)
    exchange_directory: str = field(compare=False)
    timeout: float | None = field(compare=False)
    """For the peer to turn up."""
    silence_timeout: float = field(compare=False)
    """For a host that no longer answers."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.acceptor, self.connector

    def peer_of(self, name: str) -> str:
        return self.connector if name == self.acceptor else self.acceptor
