"""What a run must have in common with the one whose restart point it resumes from.

The measures, the iteration limits, the acceleration and the output may all change.
"""

import hashlib
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config, Exchange, Scheme
from awr_coupling.connection.group import Group
from awr_coupling.errors import RestartError

Identity = Mapping[str, Mapping[str, str]]
"""Facts by their place in the manifest. Not every point has "details"."""


class Held(NamedTuple):
    """The vertices of an exchange that a rank receives, and how many of them it owns."""

    vertices: Ids
    owned: int


class OwnMesh(NamedTuple):
    """A mesh's number of vertices, and this rank's, if the solver works on it."""

    size: int
    ids: Ids | None
    vertices: Floats | None


def identity(
    config: Config,
    name: str,
    ranks: int,
    held: Mapping[Exchange, Held],
    meshes: Mapping[str, OwnMesh],
    everyone: Group,
    format_version: int,
) -> Identity:
    """Return it as a point of that format has it. For format 1, all ranks call it together."""
    facts, details = {"the number of ranks": str(ranks)}, {}
    for number, scheme in enumerate(config.schemes_of(name), 1):
        facts[f"scheme {number}"] = f"{scheme.kind.value} of {', '.join(scheme.participants)}"
        facts[f"the window size of scheme {number}"] = str(scheme.window_size)
        facts[f"the exchanges of scheme {number}"] = "; ".join(
            f"{e.name.data} ({config.components(e.name)}) on {e.name.mesh} to {e.receiver}"
            for e in scheme.exchanges
        )
    if config.remeshing:
        facts["allow-remeshing"] = "true"
    for exchange, (places, owned) in held.items():
        key = f'"{exchange.name.data}" on "{exchange.name.mesh}" from "{exchange.sender}"'
        content = places.tobytes() + owned.to_bytes(8, "little")
        details[f"this rank's share of {key}"] = _vertices(len(places), content)
    if ranks > 1:  # They decide which vertices a rank holds.
        facts["the mappings"] = repr(config.participants[name].mappings)
    whole = _whole_meshes(config, name, meshes, everyone) if format_version == 1 else {}
    for mesh, (size, ids, vertices) in meshes.items():
        # Each rank answers for its own vertices, so a change is seen by one at least.
        arrays = whole.get(mesh, vertices), ids
        content = b"".join(array.tobytes() for array in arrays if array is not None)
        facts[f'the mesh "{mesh}"'] = _vertices(size, content)
    return {"identity": facts, "details": details}


def _whole_meshes(
    config: Config, name: str, meshes: Mapping[str, OwnMesh], everyone: Group
) -> dict[str, Floats]:
    """In format 1, each rank has a checksum of all vertices."""
    parts = everyone.gather({m: meshes[m].vertices for m in config.participants[name].provides})
    return {mesh: np.concatenate([part[mesh] for part in parts if mesh in part]) for mesh in meshes}


def _vertices(count: int, content: bytes) -> str:
    return f"{count} vertices (checksum {hashlib.sha256(content).hexdigest()[:12]})"


def check_state(
    point: Path,
    config: Config,
    scheme: Scheme,
    held: Mapping[Exchange, Held],
    state: Mapping[str, Any],
) -> None:
    """Raise unless a scheme can go on from its state in a point."""
    window, time, _ = state["clock"]
    # Windows that follow a solver's steps reach the end only up to the round-off of their sum.
    round_off = 4 * (4 + (0 if scheme.window_size else window)) * sys.float_info.epsilon
    ends = {
        f"<max-time-windows> is {scheme.max_windows}": window > (scheme.max_windows or math.inf),
        f"<max-time> is {scheme.max_time}": time * (1 - round_off) > (scheme.max_time or math.inf),
    }
    for end, is_passed in ends.items():
        if is_passed:
            raise RestartError(
                f"Cannot resume from {point}: it is after window {window}, at t = {time:.15g}, but "
                f"{end}. Set an end that is not before it, or remove the points beyond the end."
            )
    received = [exchange for exchange in scheme.exchanges if exchange in held]
    for exchange, start in zip(received, state["iterates"]["starts"], strict=bool(held)):
        now, then = len(held[exchange].vertices), len(start) // config.components(exchange.name)
        if now != then:
            mesh, data = exchange.name
            raise RestartError(
                f'Cannot resume from {point}: this rank\'s share of "{data}" on "{mesh}" was '
                f"{then} vertices and now is {now}. Resume with the <read-data>, the mesh elements "
                "and the version that wrote it."
            )
