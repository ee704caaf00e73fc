"""The `awr` command's arguments. Each command imports only what it needs."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from awr_coupling.errors import CouplingError
from awr_coupling.version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status: int = options.action(options)
    except CouplingError as error:
        print(error, file=sys.stderr)
        sys.last_value = error  # As if uncaught, so that a peer in this MPI world is stopped too.
        return 1
    except OSError as error:
        if options.command == "solve":  # It may be the plugin's, whose author needs the traceback.
            raise
        return _system_error(options.command, error)
    return status


def _system_error(command: str, error: OSError) -> int:
    if isinstance(error, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Python flushes once more when it exits.
        return 128 + signal.SIGPIPE
    where = f"{error.filename}: " if error.filename else ""
    print(f"awr {command}: {where}{error.strerror or error}.", file=sys.stderr)
    return 1


def _check(options: argparse.Namespace) -> int:
    from awr_coupling.cli.check import check

    return check(options.files)


def _run(options: argparse.Namespace) -> int:
    from awr_coupling.cli.run import dry_run, run

    return (dry_run if options.dry_run else run)(options.case, options.resume, options.use)


def _slurm(options: argparse.Namespace) -> int:
    from awr_coupling.cli.batch import batch

    if options.margin is not None and options.margin < 1:
        options.error("--margin must be at least 1")
    return batch(options.case, options.margin, options.use)


def _tune(options: argparse.Namespace) -> int:
    from awr_coupling.cli.tune import tune

    if options.steps_per_window is not None and options.steps_per_window < 1:
        options.error("--steps-per-window must be at least 1")
    return tune(options.configuration, options.output, options.steps_per_window, options.dry_run)


def _exec(options: argparse.Namespace) -> int:
    from awr_coupling.cli.execute import execute

    words = options.words[1:] if options.words[:1] == ["--"] else options.words
    if not words or not words[0]:
        options.error("name a command, as in: awr exec -- python solver.py")
    return execute(words, options.preload)


def _env(options: argparse.Namespace) -> int:
    from awr_coupling.cli.execute import shell_settings

    print(shell_settings(options.preload))
    return 0


def _solve(options: argparse.Namespace) -> int:
    from awr_coupling.plugins import solve

    solve(options.configuration, options.participant)
    return 0


def _report(options: argparse.Namespace) -> int:
    from awr_coupling.cli.report import report

    return report(options.case, options.output)


def _demo(options: argparse.Namespace) -> int:
    from awr_coupling.cli.demo import demo

    return demo(options.folder)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="awr", description="Couple simulation codes in time.")
    parser.add_argument("--version", action="version", version=f"awr-coupling {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    demo = commands.add_parser("demo", help="run a coupled heat case, and check its result")
    demo.set_defaults(action=_demo)
    demo.add_argument(
        "folder",
        metavar="FOLDER",
        type=Path,
        nargs="?",
        default=Path("awr-demo"),
        help="where the case is written and run (default: %(default)s)",
    )

    check = commands.add_parser("check", help="validate configurations, and sum them up")
    check.set_defaults(action=_check)
    check.add_argument("files", metavar="FILE", type=Path, nargs="+")

    tune = commands.add_parser("tune", help="rewrite a configuration for the fastest way to run it")
    tune.set_defaults(action=_tune, error=tune.error)
    tune.add_argument("configuration", metavar="CONFIG", type=Path, help="a file or a case folder")
    tune.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        help="the file to write (default: CONFIG itself, after a copy is made)",
    )
    tune.add_argument(
        "--steps-per-window",
        metavar="N",
        type=int,
        help="the solvers' steps in a window (default: as in the last run, or else 1)",
    )
    tune.add_argument("--dry-run", action="store_true", help="write nothing; print the changes")

    run = commands.add_parser("run", help="start the participants of a case, and watch them")
    run.set_defaults(action=_run)
    _add_case(run)
    run.add_argument("--resume", action="store_true", help="go on from the last restart point")
    _add_use(run)
    run.add_argument(
        "--dry-run", action="store_true", help="start nothing; print the commands for a job script"
    )

    slurm = commands.add_parser(
        "slurm", help="in a Slurm job, run a case on its nodes, and requeue it at the time limit"
    )
    slurm.set_defaults(action=_slurm, error=slurm.error)
    _add_case(slurm)
    _add_use(slurm)
    slurm.add_argument(
        "--margin",
        metavar="SECONDS",
        type=int,
        help="stop this long before the limit (default: a twentieth of it, within 30 to 900)",
    )

    execute = commands.add_parser(
        "exec",
        help="run a command in which preCICE, imported or linked, is awr-coupling",
        usage="%(prog)s [-h] [--preload] -- COMMAND [ARGUMENT ...]",
    )
    execute.set_defaults(action=_exec, error=execute.error)
    execute.add_argument("words", metavar="COMMAND", nargs=argparse.REMAINDER)

    env = commands.add_parser("env", help='print the settings of awr exec, for eval "$(awr env)"')
    env.set_defaults(action=_env)
    for each in (execute, env):
        each.add_argument(
            "--preload",
            action="store_true",
            help="also redirect programs that have the path of preCICE's library built in",
        )

    solve = commands.add_parser("solve", help="run one participant's plugin subsolver")
    solve.set_defaults(action=_solve)
    solve.add_argument("configuration", metavar="CONFIG", type=Path)
    solve.add_argument("participant", metavar="PARTICIPANT")

    report = commands.add_parser("report", help="show where the time of a case's last run went")
    report.set_defaults(action=_report)
    _add_case(report)
    report.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        help="the HTML page to write (default: awr-report.html in the case's folder)",
    )
    return parser


def _add_use(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--use",
        metavar="FOLDER",
        action="append",
        default=[],
        help='the folder whose run.sh starts a participant, as in --use "fluid-openfoam -parallel"',
    )


def _add_case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case",
        metavar="CASE_DIR",
        type=Path,
        nargs="?",
        default=Path(),
        help="a folder with awr-config.xml or precice-config.xml, or a configuration file",
    )
