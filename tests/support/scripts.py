"""Small solvers that a test writes out, to run them as processes."""

import sys
import textwrap

from support.processes import ROOT

_HEAD = f"""\
import os, signal, sys, time
sys.path.append({str(ROOT / "tests")!r})
name = sys.argv[1]
{{first}}
import awr_coupling as awr
from support.pairs import Side
CONFIG = "awr-config.xml"
"""


def solver(folder, body, first=""):
    """Return a command that lacks only the participant's name. `first` precedes the library."""
    file = folder / "solver.py"
    file.write_text(_HEAD.format(first=first) + textwrap.dedent(body))
    return [sys.executable, file]
