"""Makes one self-contained HTML page from the record that a run leaves."""

import os
from pathlib import Path

from awr_coupling.errors import UsageError
from awr_coupling.files import replace_file
from awr_coupling.report.page import render
from awr_coupling.report.runs import Run, read_run

__all__ = ["Run", "read_run", "write_page", "write_report"]

_FILE_NAME = "awr-report.html"


def write_report(
    case: str | os.PathLike[str], output: str | os.PathLike[str] | None = None
) -> Path:
    """Write the page for a case's last run, by default into its folder, and return its path."""
    return write_page(read_run(Path(case)), output)


def write_page(run: Run, output: str | os.PathLike[str] | None = None) -> Path:
    path = run.case / _FILE_NAME if output is None else Path(output)
    if path.is_dir():
        path /= _FILE_NAME
    if path.exists() and not path.is_file():
        raise UsageError(f"{path} is not a regular file. Name another place for the report.")
    try:
        replace_file(path, render(run).encode())
    except OSError as error:
        raise UsageError(
            f"The report cannot be written to {path}: {error.strerror}. Name another place for it."
        ) from None
    return path
