"""Runs the heat case through `awr run`, with a chosen code and number of ranks on each side."""

import re

import numpy as np

from awr_heat.monolithic import interface_temperature
from support.processes import AWR, ROOT, run

DUNE_PYTHON = ROOT / ".venv-dune" / "bin" / "python"
TIMEOUT = 2000  # DUNE may have to compile

_RECORDING = """\
import numpy as np
from awr_heat.{code} import Neumann

class Recording(Neumann):
    def end_window(self, t):
        np.save(f"rank-{{self.comm.rank}}.npy", [self.points()[:, 1], self.temperature()])
"""


def configure(folder, source, codes, launch, edits, ranks=(1, 1)):
    """Write `source` with `launch(code, side, attributes)` for each side."""
    launches = [
        launch(code, side, f'ranks="{count}"' + f' python="{DUNE_PYTHON}"' * (code == "dune"))
        for code, side, count in zip(codes, ("dirichlet", "neumann"), ranks, strict=True)
    ]
    text = re.sub(r"<launch .*/>", lambda _: launches.pop(0), source.read_text())
    for pattern, replacement in {r"<check .*/>": "", **edits}.items():
        text = re.sub(pattern, replacement, text)
    folder.mkdir(exist_ok=True)
    (folder / "awr-config.xml").write_text(text)


def distance(temperature, reference):
    return np.linalg.norm(temperature - reference) / np.linalg.norm(reference)


def plugins_error(folder, codes, transport, ranks=(1, 1)):
    """Couple two codes' plugins, and return the distance to the monolithic solve."""

    def launch(code, side, attributes):
        plugin = f"heat-{code}-dirichlet" if side == "dirichlet" else "recording:Recording"
        options = '<option name="cells" value="12"/><option name="step-size" value="500"/>'
        return f'<launch plugin="{plugin}" {attributes}>{options}</launch>'

    source = ROOT / "tutorials/heat/awr-config.xml"
    configure(folder, source, codes, launch, {"m2n:mpi": f"m2n:{transport}"}, ranks)
    (folder / "recording.py").write_text(_RECORDING.format(code=codes[1]))
    run([*AWR, "run", folder], timeout=TIMEOUT)
    y, temperature = np.hstack([np.load(folder / f"rank-{rank}.npy") for rank in range(ranks[1])])
    return distance(temperature[np.argsort(y)], interface_temperature("water", "steel", 12, 20)[-1])
