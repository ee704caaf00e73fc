"""The `awr` command's arguments."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from awr_coupling import __version__
from awr_coupling.errors import CouplingError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        if options.command == "check":
            from awr_coupling.cli.check import check

            return check(options.files)
        if options.command == "run":
            from awr_coupling.cli.run import run

            return run(options.case)
        from awr_coupling.plugins import solve

        solve(options.configuration, options.participant)
    except CouplingError as error:
        print(error, file=sys.stderr)
        sys.last_value = error  # As if uncaught, so that a peer in this MPI world is stopped too.
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="awr", description="Couple simulation codes in time.")
    parser.add_argument("--version", action="version", version=f"awr-coupling {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    check = commands.add_parser("check", help="validate configurations, and sum them up")
    check.add_argument("files", metavar="FILE", type=Path, nargs="+")

    run = commands.add_parser("run", help="start the participants of a case, and watch them")
    run.add_argument(
        "case",
        metavar="CASE_DIR",
        type=Path,
        nargs="?",
        default=Path(),
        help="a folder with awr-config.xml or precice-config.xml, or a configuration file",
    )

    solve = commands.add_parser("solve", help="run one participant's plugin subsolver")
    solve.add_argument("configuration", metavar="CONFIG", type=Path)
    solve.add_argument("participant", metavar="PARTICIPANT")
    return parser
