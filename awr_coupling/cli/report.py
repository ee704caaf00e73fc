"""`awr report`: writes the page for a case's last run."""

import sys
from pathlib import Path

from awr_coupling.report import read_run, write_page


def report(case: Path, output: Path | None) -> int:
    run = read_run(case)
    for notice in run.notices:
        print(notice, file=sys.stderr)
    print(f"Open {write_page(run, output).absolute()} in a browser.")
    return 0
