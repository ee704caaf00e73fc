"""Runs a variant of the case: writes its configuration, and hands that to `awr run`."""

import argparse
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from case import HERE, RESOLUTIONS
from lxml import etree

from awr_coupling.cli.main import main

SCHEMES = {
    "asynchronous": "asynchronous-implicit",
    "gauss-seidel": "serial-implicit",
    "jacobi": "parallel-implicit",
}


def configure(resolution: str, scheme: str, end_time: str, output: Path) -> Path:
    """Write the variant's configuration into its output folder, and return the file."""
    # lxml cannot make a tag with an undeclared prefix, so those are changed as text.
    text = (HERE / "awr-config.xml").read_text().replace(SCHEMES["asynchronous"], SCHEMES[scheme])
    if scheme != "asynchronous":
        constant = '<acceleration:constant><relaxation value="1"/></acceleration:constant>'
        text = re.sub(
            "<acceleration:variable>.*</acceleration:variable>", constant, text, flags=re.S
        )
    root: Any = etree.fromstring(text.encode(), etree.XMLParser(recover=True))
    root.find(".//max-time").set("value", end_time)

    config = output / "awr-config.xml"
    for program in root.iter("launch", "check"):
        arguments = ["--output", str(output)]
        if program.tag == "launch":
            arguments += ["--config", str(config), "--resolution", resolution]
        program.set("command", f"{program.get('command')} {shlex.join(arguments)}")
        program.set("directory", str(HERE))
        if python := program.get("python"):
            program.set("python", str(HERE / python))
    output.mkdir(parents=True, exist_ok=True)
    config.write_bytes(etree.tostring(root))
    return config


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resolution", choices=RESOLUTIONS, default="coarse")
    parser.add_argument("--scheme", choices=SCHEMES, default="asynchronous")
    parser.add_argument("--end-time", default="5", help="in seconds (default: 5)")
    parser.add_argument("--output", type=Path, help="default: output/RESOLUTION-SCHEME")
    options = parser.parse_args()
    folder = options.output or HERE / "output" / f"{options.resolution}-{options.scheme}"
    if folder.resolve() == HERE:
        parser.error("--output is the case itself, whose awr-config.xml would be overwritten")
    variant = configure(options.resolution, options.scheme, options.end_time, folder.resolve())
    sys.exit(main(["run", str(variant)]))
