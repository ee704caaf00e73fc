"""Drives each configuration in preCICE's tests and examples on both libraries, and compares them.

One generic solver plays all participants, on one rank and on two. Every value read is compared,
and so are the step sizes and the requests for checkpoints, and with them the iterations. The exit
status is 1 if a configuration is refused, or differs for no cause that docs/precice.md gives.
"""

import argparse
import logging
import re
import signal
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from configuration_causes import Drive, find_causes
from configuration_differences import TOLERANCE, compare
from configuration_plans import Configuration, Variant
from configuration_runs import Runner
from figures import Row, print_table
from libraries import add_precice_option

from awr_coupling import ConfigError, config

FOLDERS = ("tests", "examples")
MANUAL = Path(__file__).resolve().parents[1] / "docs/precice.md"
EQUAL, EXPLAINED, FAILS, DIFFERS, REFUSED, INVALID = OUTCOMES = (
    "equal",
    "differs, explained",
    "preCICE itself fails",
    "differs",
    "refused",
    "invalid",
)
"""A configuration has the last of these that any of its runs has."""


@dataclass(frozen=True)
class Verdict:
    outcome: str
    remark: str = ""
    ranks: int = 1
    values: int = 0

    def line(self, name: str, with_outcome: bool = False) -> str:
        remark = f"{self.outcome}. {self.remark}" if with_outcome else self.remark
        return f"- {name}{', two ranks' * (self.ranks > 1)}: {' '.join(remark.split())[:300]}"


def judge(configuration: Configuration, ranks: int, ours: Drive, theirs: Drive) -> list[Verdict]:
    """Return a verdict for one rank and, if any participant can have more, for two."""
    if configuration.tags("action:python"):
        return [Verdict(DIFFERS, "It is not run, since it would run code of the checkout.")]
    ours, theirs = cache(ours), cache(theirs)
    one, two = Variant(), Variant(ranks=ranks)
    if (run := theirs(configuration, one)).failed_in == "configuration":
        return [Verdict(INVALID, run.error)]
    try:
        config.load(configuration.file)
    except ConfigError as error:
        return [Verdict(REFUSED, str(error).removeprefix(f"{configuration.file}:"))]
    variants = [one] if configuration.plans(one) == configuration.plans(two) else [one, two]
    return [judge_run(configuration, variant, ours, theirs) for variant in variants]


def judge_run(
    configuration: Configuration, variant: Variant, ours: Drive, theirs: Drive
) -> Verdict:
    own, other = ours(configuration, variant), theirs(configuration, variant)
    if own.failed_in:
        also = f" So does preCICE. {other.error}" if other.failed_in else ""
        return Verdict(DIFFERS, f"Ours fails. {own.error}{also}", variant.ranks)
    if other.failed_in:
        return Verdict(FAILS, other.error, variant.ranks)
    found = compare(own, other)
    if not found.first:
        return Verdict(EQUAL, "", variant.ranks, found.values)
    causes = find_causes(configuration, variant, ours, theirs)
    manual = MANUAL.read_text()
    is_explained = causes and all(f"| {cause} |" in manual for cause in causes)
    remark = f"{' and '.join(causes) or 'no known cause'}: {found.first}"
    return Verdict(EXPLAINED if is_explained else DIFFERS, remark, variant.ranks, found.values)


def report(verdicts: dict[str, Sequence[Verdict]], versions: str) -> bool:
    """Print the table and all that is not equal, and return whether all is well."""
    worst = [max((v.outcome for v in each), key=OUTCOMES.index) for each in verdicts.values()]
    runs = [verdict for each in verdicts.values() for verdict in each]
    rows: list[Row] = [
        {"outcome": outcome, "configurations": worst.count(outcome)}
        | {
            header: sum((run.outcome, run.ranks) == (outcome, ranks) for run in runs)
            for header, ranks in (("on one rank", 1), ("on two", 2))
        }
        for outcome in OUTCOMES[:-1]
    ]
    note = (
        f"{versions}. preCICE accepts {len(worst) - worst.count(INVALID)} of {len(worst)} files. "
        f"{sum(run.values for run in runs):,} values were compared, to {TOLERANCE:g}."
    )
    print_table("preCICE's configurations", note, rows)
    for outcome in OUTCOMES[1:]:
        lines = [
            v.line(name) for name, each in verdicts.items() for v in each if v.outcome == outcome
        ]
        if lines:
            print(f"{outcome}:\n", *lines, "", sep="\n")
    return not any(run.outcome in (DIFFERS, REFUSED) for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("checkout", type=Path, help="a checkout of github.com/precice/precice")
    add_precice_option(parser)
    add("--only", type=re.compile, default="", metavar="PATTERN", help="a regex for the paths")
    add("--keep", type=Path, metavar="DIR", help="keeps preCICE's results for later passes")
    add("--ranks", type=int, choices=(1, 2), default=2, help="1 leaves out the runs on two")
    add("--jobs", type=int, default=1, help="configurations that run at once (default: 1)")
    add("--timeout", type=float, default=60, help="seconds for one run (default: 60)")
    add("--verbose", action="store_true", help="print each outcome as it comes")
    arguments = parser.parse_args()
    if len(arguments.libraries) < 2:
        parser.error("Give --precice-python: without preCICE there is nothing to compare.")
    files = {
        str(file.relative_to(arguments.checkout)): file
        for folder in FOLDERS
        for file in sorted((arguments.checkout / folder).rglob("*.xml"))
    }
    chosen = [Configuration(*pair) for pair in files.items() if arguments.only.search(pair[0])]
    if not chosen:
        parser.error(f"No XML in tests/ or examples/ of {arguments.checkout} is selected.")
    logging.getLogger("awr_coupling").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the solvers are ended.
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        ours, theirs = (
            cleanup.enter_context(closing(Runner(library, scratch, arguments.timeout, keep)))
            for library, keep in zip(arguments.libraries, (None, arguments.keep), strict=True)
        )
        pool = ThreadPoolExecutor(arguments.jobs)
        cleanup.callback(pool.shutdown, cancel_futures=True)
        found = pool.map(lambda each: judge(each, arguments.ranks, ours.run, theirs.run), chosen)
        verdicts: dict[str, Sequence[Verdict]] = {}
        for each, verdict in zip(chosen, found, strict=True):
            verdicts[each.name] = verdict
            if arguments.verbose:
                print(*(v.line(each.name, True) for v in verdict), sep="\n", file=sys.stderr)
    sys.exit(0 if report(verdicts, f"ours: {ours.version} / preCICE: {theirs.version}") else 1)


if __name__ == "__main__":
    main()
