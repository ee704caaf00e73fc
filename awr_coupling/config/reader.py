"""Reads a whole configuration."""

import os
from collections.abc import Mapping
from pathlib import Path

from awr_coupling.config.document import Node, parse, unique
from awr_coupling.config.model import M2N, Config, Mesh, ParticipantConfig
from awr_coupling.config.participants import read_launch, read_participants
from awr_coupling.config.routes import check_reads_are_fed
from awr_coupling.config.scheme import read_scheme


def load(file: str | bytes | os.PathLike[str]) -> Config:
    """Read and validate a configuration. A `ConfigError` names the file and line at fault."""
    path = Path(os.fsdecode(file))
    folder = path.absolute().parent
    root = parse(path)
    meshes = _read_meshes(root)
    participants = read_participants(root, meshes, folder)
    if len(schemes := root.all("coupling-scheme:*")) > 1:
        raise schemes[1].error("is a second coupling scheme. Composing them is not supported.")
    scheme = read_scheme(root.one("coupling-scheme:*"), meshes, participants)
    for node in root.all("participant"):
        if node["name"] not in (scheme.first, scheme.second):
            raise node.error(f'declares "{node["name"]}", which is in no coupling scheme.')
        check_reads_are_fed(node, scheme.exchanges)
    m2n = _read_m2n(root.one("m2n:*"), participants)
    check = root.optional("check")
    return Config(
        path, meshes, participants, m2n, scheme, read_launch(check, folder) if check else None
    )


def _read_meshes(root: Node) -> dict[str, Mesh]:
    is_vector = {
        node["name"]: node.variant == "vector" for node in unique(root.all("data:*"), "name")
    }
    meshes = {}
    for node in unique(root.all("mesh"), "name"):
        used = [use.refer("name", "data", is_vector) for use in unique(node.children, "name")]
        components = {data: node["dimensions"] if is_vector[data] else 1 for data in used}
        meshes[node["name"]] = Mesh(node["name"], node["dimensions"], components)
    return meshes


def _read_m2n(node: Node, participants: Mapping[str, ParticipantConfig]) -> M2N:
    acceptor = node.refer("acceptor", "participant", participants)
    connector = node.refer("connector", "participant", participants)
    if acceptor == connector:
        raise node.error(f'connects "{acceptor}" with itself. Name both participants.')
    return M2N(
        node.variant,
        acceptor,
        connector,
        node["port"],
        node["exchange-directory"],
        node["connection-timeout"],
    )
