"""`awr tune`: rewrites a configuration for the fastest way to run it, and says what changed."""

import difflib
import itertools
import shutil
import textwrap
from pathlib import Path

from awr_coupling import config
from awr_coupling.cli.check import configuration_file
from awr_coupling.config import tuning
from awr_coupling.config.encoding import exact_encoding
from awr_coupling.config.model import Config
from awr_coupling.config.tuning import Steps
from awr_coupling.files import replace_file
from awr_coupling.report.records import RecordError
from awr_coupling.report.runs import read_run


def tune(case: Path, output: Path | None, steps_per_window: int | None, dry_run: bool) -> int:
    source = configuration_file(case)
    loaded, content = config.load(source), source.read_bytes()
    encoding = exact_encoding(content, source)
    # Bytes that are not of the encoding, as in an old comment, are to come out as they went in.
    errors = "surrogatepass" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
    text = content.decode(encoding, errors)
    tuned = tuning.tune(text, loaded, _steps(loaded, steps_per_window))
    for title, lines in (("Changes:", tuned.changes), ("Note:", tuned.remarks)):
        if lines:
            print(title, *(_item(line) for line in lines), sep="\n")
    if dry_run:
        before, after = (each.splitlines() for each in (text, tuned.text))
        difference = difflib.unified_diff(before, after, str(source), "tuned", lineterm="")
        print("\n".join(difference).encode(errors="replace").decode())
    elif tuned.changes or output is not None:
        _write(output or source, tuned.text.encode(encoding, errors))
    if not tuned.changes:
        print(f"There is nothing to change in {source}.")
    return 0


def _item(text: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
    )


def _steps(loaded: Config, given: int | None) -> dict[frozenset[str], Steps]:
    """Return what the command line, or else the record of a run with these windows, says."""
    sizes = {frozenset(scheme.participants): scheme.window_size for scheme in loaded.schemes}
    if given is not None:
        return dict.fromkeys(sizes, Steps(given, f"--steps-per-window is {given}"))
    try:
        couplings = read_run(loaded.path).couplings
    except RecordError:
        return {}
    found = {}
    for coupling in couplings:
        members, count = frozenset(coupling.method.participants), min(coupling.steps_per_iteration)
        if count and sizes.get(members) == coupling.method.window_size:
            found[members] = Steps(count, f"steps a window in the last run: {count:.3g}")
    return found


def _write(target: Path, content: bytes) -> None:
    """Write a file, through any link, once a copy of what it held is safe."""
    real, copy = target.resolve(), None
    if real.exists() and (old := real.read_bytes()) != content:
        copy = _free_name(target, old)
        replace_file(copy, old)
        shutil.copymode(real, copy)
    replace_file(real, content)
    if copy is None:
        print(f"Wrote {target}.")
    else:
        shutil.copymode(copy, real)
        print(f"Wrote {target}. What it held is in {copy}.")


def _free_name(target: Path, content: bytes) -> Path:
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (target.with_stem(f"{target.stem}.before-tune{suffix}") for suffix in suffixes)
    return next(name for name in names if not name.exists() or name.read_bytes() == content)
