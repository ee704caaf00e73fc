"""Reads a whole configuration."""

import os
from collections.abc import Sequence
from pathlib import Path, PosixPath

from awr_coupling.config.actions import check_actions, with_actions, with_inputs
from awr_coupling.config.composition import check_composition, check_restart
from awr_coupling.config.connections import check_connected, read_m2ns
from awr_coupling.config.document import Node, parse
from awr_coupling.config.gradients import with_gradients
from awr_coupling.config.launch import read_launch
from awr_coupling.config.meshes import read_data, read_meshes
from awr_coupling.config.model import Config, Restart, Scheme
from awr_coupling.config.participants import read_participants
from awr_coupling.config.routes import check_arrivals
from awr_coupling.config.scheme import read_scheme


class _GivenPath(PosixPath):
    """Reads as the user wrote it, and leads to the same file when the working directory changes."""

    anchored: Path | None = None

    def absolute(self) -> Path:  # type: ignore[override]
        return self.anchored or Path(self).absolute()


def load(file: str | bytes | os.PathLike[str]) -> Config:
    """Read and validate a configuration. A `ConfigError` names the file and line at fault."""
    path = _GivenPath(os.fsdecode(file))
    path.anchored = path.absolute()
    folder = path.absolute().parent
    root = parse(path)
    data = read_data(root)
    meshes = read_meshes(root, data)
    participants = with_actions(root, meshes, read_participants(root, meshes, folder))
    m2ns = read_m2ns(root, participants)
    nodes = root.some("coupling-scheme:*")
    schemes = tuple(read_scheme(node, data, meshes, participants) for node in nodes)
    located = list(zip(nodes, schemes, strict=True))
    check_composition(root, located)
    check_connected(root, m2ns, located)
    check_arrivals(
        root,
        participants,
        (
            pair
            for node, scheme in located
            for pair in zip(node.all("exchange"), scheme.exchanges, strict=True)
        ),
    )
    config = Config(
        path=path,
        data=data,
        meshes=meshes,
        participants=participants,
        m2ns=m2ns,
        schemes=schemes,
        restart=_read_restart(root.optional("restart"), schemes, folder),
        check=read_launch(root.optional("check"), folder),
        remeshing=root["allow-remeshing"],
    )
    check_actions(root, config)
    if config.remeshing:
        _check_remeshing(root, config)
    return with_inputs(with_gradients(config))


def _check_remeshing(root: Node, config: Config) -> None:
    """All participants must end a window's first iteration before any needs the new mesh."""
    (node, *others), scheme = root.all("coupling-scheme:*"), config.schemes[0]
    cause = 'cannot go with allow-remeshing="true"'
    if others:
        raise others[0].error(f"is a second scheme, which {cause}. Join them in one.")
    if scheme.serial:
        raise node.error(f"{cause}, since the second would wait for the first. Make it parallel.")
    for participant in root.all("participant"):
        for child in participant.all("write-data"):
            if child["mesh"] in config.participants[participant["name"]].accesses:
                raise child.error(
                    f"is on a received mesh, which {cause}: its vertices may change after the "
                    "solver has written. Write on a provided mesh, and map."
                )


def _read_restart(node: Node | None, schemes: Sequence[Scheme], folder: Path) -> Restart | None:
    if node is None:
        return None
    check_restart(node, schemes)
    return Restart(folder / node["directory"], node["every-n-time-windows"])
