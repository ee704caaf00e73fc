"""The XML's names in file names and headers, and files that are never seen half written."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_UNSAFE = re.compile(r"[%/\\\x00-\x1f\x7f]|^\.")
_NO_TEXT = r'["#]|%(?=[0-9A-Fa-f]{2})|(?:^|(?<=[,;]))[\s=+@-]'
"""What starts a quotation, a comment, an escape, or in a spreadsheet a formula."""


def file_name(name: str) -> str:
    """Return a name as part of a file's name. It stays as it is, unless it could be a path."""
    return _UNSAFE.sub(_escape, name)


def column_name(name: str, separators: str) -> str:
    """Return a name as one column of text, where the pattern `separators` would end a column."""
    return re.sub(f"{separators}|{_NO_TEXT}", _escape, name)


def _escape(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())


def working_directory() -> Path:
    """Return it as a path that a later `chdir` does not move, unless it has been removed."""
    try:
        return Path.cwd()
    except FileNotFoundError:
        return Path()


def exists(path: Path) -> bool:
    """It raises if the system cannot tell. From Python 3.14, pathlib's tests would say no."""
    return _mode(path) != 0


def is_folder(path: Path) -> bool:
    return stat.S_ISDIR(_mode(path))


def is_file(path: Path) -> bool:
    return stat.S_ISREG(_mode(path))


def _mode(path: Path) -> int:
    try:
        return path.stat().st_mode
    except ValueError:  # No file has such a name.
        return 0
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ELOOP):
            return 0
        raise


def draft_of(path: Path, name: str | None = None) -> Path:
    return path.with_name(f".{name or path.name}.draft")


@contextmanager
def drafting(path: Path, name: str | None = None) -> Iterator[Path]:
    """Yield a file to write, which then takes the place of `path`.

    Files of one `name` share their draft, so the next clears away what a killed run has left.
    """
    draft = draft_of(path, name)
    try:
        yield draft
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def replace_file(path: Path, content: bytes) -> None:
    """Write a file, so that a reader finds either the old content or all of the new."""
    with drafting(path) as draft:
        draft.write_bytes(content)


def sync(path: Path) -> None:
    """Bring a file, or the names in a directory, onto the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL and not path.is_dir():  # Not every file system can do it.
            raise
