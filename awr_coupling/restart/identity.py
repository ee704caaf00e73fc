"""What a run must have in common with the one whose restart point it resumes from.

The end time, the measures, the iteration limits, the acceleration and the output may all change.
"""

import hashlib

from awr_coupling.config.model import Config
from awr_coupling.connection.network import Network
from awr_coupling.schemes.handshake import Meshes


def identity(config: Config, network: Network, meshes: Meshes) -> dict[str, str]:
    facts = {"the number of ranks": str(network.size)}
    for number, scheme in enumerate(config.schemes_of(network.name), 1):
        facts[f"scheme {number}"] = f"{scheme.kind.value} of {', '.join(scheme.participants)}"
        facts[f"the window size of scheme {number}"] = str(scheme.window_size)
        facts[f"the exchanges of scheme {number}"] = "; ".join(
            f"{e.name.data} ({config.components(e.name)}) on {e.name.mesh} to {e.receiver}"
            for e in scheme.exchanges
        )
    if network.size > 1:  # They decide which vertices a rank holds.
        facts["the mappings"] = repr(config.participants[network.name].mappings)
    for name, geometry in meshes.whole.items():
        own = meshes.own[name].tobytes() if name in meshes.own else b""
        digest = hashlib.sha256(geometry.vertices.tobytes() + own).hexdigest()
        facts[f'the mesh "{name}"'] = f"{len(geometry.vertices)} vertices (checksum {digest[:12]})"
    return facts
