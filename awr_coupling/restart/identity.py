"""What a run must have in common with the one whose restart point it resumes from.

The measures, the iteration limits, the acceleration and the output may all change.
"""

import hashlib
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from awr_coupling.config.model import Config
from awr_coupling.connection.network import Network
from awr_coupling.errors import RestartError
from awr_coupling.schemes.wiring import WiredScheme, Wiring

Identity = Mapping[str, Mapping[str, str]]
"""Facts by their place in the manifest. Not every point has "details"."""


def identity(config: Config, network: Network, wiring: Wiring) -> Identity:
    facts, details = {"the number of ranks": str(network.size)}, {}
    for number, wired in enumerate(wiring.schemes, 1):
        scheme = wired.scheme
        facts[f"scheme {number}"] = f"{scheme.kind.value} of {', '.join(scheme.participants)}"
        facts[f"the window size of scheme {number}"] = str(scheme.window_size)
        facts[f"the exchanges of scheme {number}"] = "; ".join(
            f"{e.name.data} ({config.components(e.name)}) on {e.name.mesh} to {e.receiver}"
            for e in scheme.exchanges
        )
        for port, _ in wired.receivers:
            (mesh, data), held = port.exchange.name, port.layout.vertices
            key = f'"{data}" on "{mesh}" from "{port.exchange.sender}"'
            owned = port.layout.owned.to_bytes(8, "little")
            details[f"this rank's share of {key}"] = _vertices(len(held), held.tobytes() + owned)
    if network.size > 1:  # They decide which vertices a rank holds.
        facts["the mappings"] = repr(config.participants[network.name].mappings)
    for name, geometry in wiring.meshes.whole.items():
        own = wiring.meshes.own[name].tobytes() if name in wiring.meshes.own else b""
        vertices = geometry.vertices
        facts[f'the mesh "{name}"'] = _vertices(len(vertices), vertices.tobytes() + own)
    return {"identity": facts, "details": details}


def _vertices(count: int, content: bytes) -> str:
    return f"{count} vertices (checksum {hashlib.sha256(content).hexdigest()[:12]})"


def check_state(point: Path, wired: WiredScheme, state: Mapping[str, Any]) -> None:
    """Raise unless a scheme can go on from its state in a point."""
    scheme = wired.scheme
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
    for (port, _), start in zip(wired.receivers, state["iterates"]["starts"], strict=True):
        if (now := len(port.layout.vertices)) != (then := len(start) // port.components):
            mesh, data = port.exchange.name
            raise RestartError(
                f'Cannot resume from {point}: this rank\'s share of "{data}" on "{mesh}" was '
                f"{then} vertices and now is {now}. Resume with the <read-data>, the mesh elements "
                "and the version that wrote it."
            )
