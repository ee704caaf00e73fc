"""Runs a variant of the heat case: writes its configuration, and hands that to `awr run`."""

import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from case import HERE, Case, from_command_line
from lxml import etree

import awr_coupling as awr
from awr_coupling.cli.main import main
from awr_heat.problem import END_TIME, HEAT_FLUX, MATERIALS, TEMPERATURE

_SCHEME_TAGS = {
    "gauss-seidel": 'serial-implicit pipelined="false"',
    "pipelined": "serial-implicit",
    "jacobi": "parallel-implicit",
    "asynchronous": "asynchronous-implicit",
    "asynchronous-constant": "asynchronous-implicit",
}


def acceleration(case: Case) -> str:
    """Return the case's <acceleration:...> element."""
    if case.acceleration == "none":
        return ""
    if case.acceleration == "auto":
        return "<acceleration:auto/>"
    if case.acceleration == "estimated":
        return "<acceleration:variable/>"
    dt = END_TIME / min(case.left_steps, case.right_steps)
    materials = MATERIALS[case.left], MATERIALS[case.right]
    theta = float(np.asarray(awr.optimal_relaxation(*materials, dx=1 / case.cells, dt=dt).jacobi))
    fields = [HEAT_FLUX, TEMPERATURE]
    if case.acceleration == "iqn-ils":
        if case.scheme in ("gauss-seidel", "pipelined"):  # Only what the second one sends.
            fields = [TEMPERATURE if case.first == "Dirichlet" else HEAT_FLUX]
        kind, children = "IQN-ILS", [f'<initial-relaxation value="{theta}"/>']
        children += [f'<data name="{name}" mesh="Neumann-Mesh"/>' for name in fields]
    elif case.scheme == "asynchronous":
        factors = f'jacobi="{theta}" sender-ahead="1" receiver-ahead="{theta}"'
        kind, children = "variable", [f'<relaxation data="{name}" {factors}/>' for name in fields]
    else:
        kind, children = "constant", [f'<relaxation value="{theta}"/>']
    return f"<acceleration:{kind}>{''.join(children)}</acceleration:{kind}>"


def configure(case: Case) -> Path:
    """Write the case's configuration into its output folder, and return the file."""
    # lxml cannot make a tag with an undeclared prefix, so those are changed as text.
    text = case.config.read_text().replace("m2n:mpi", f"m2n:{case.transport}")
    scheme = _SCHEME_TAGS[case.scheme]
    text = text.replace(":asynchronous-implicit", f":{scheme}", 1)
    text = text.replace(
        "/coupling-scheme:asynchronous-implicit", f"/coupling-scheme:{scheme.split()[0]}"
    )
    predictor = f'<predictor order="{case.predictor}"/>' if case.predictor else ""
    text = re.sub(r"(?s)<(acceleration:variable)>.*</\1>", acceleration(case) + predictor, text)
    root: Any = etree.fromstring(text.encode(), etree.XMLParser(recover=True, remove_comments=True))

    target = case.output / "awr-config.xml"
    arguments = shlex.join(replace(case, config=target).arguments())
    for program in root.iter("launch", "check"):
        script = shlex.quote(str(HERE / program.get("command").split()[-1]))
        program.set("command", f"python {script} {arguments}")
    second = "Neumann" if case.first == "Dirichlet" else "Dirichlet"
    root.find(".//participants").attrib.update({"first": case.first, "second": second})
    root.find(".//time-window-size").set("value", repr(END_TIME / case.windows))
    root.find(".//relative-convergence-measure").attrib.update(
        {"limit": repr(case.tolerance), "scope": case.scope, "reference": case.relative_to}
    )

    etree.indent(root)
    case.output.mkdir(parents=True, exist_ok=True)
    target.write_bytes(etree.tostring(root))
    return target


if __name__ == "__main__":
    sys.exit(main(["run", str(configure(from_command_line(__doc__)))]))
