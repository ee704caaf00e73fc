"""File names made from the XML's names, and files that are never seen half written."""

import re
from pathlib import Path

_UNSAFE = re.compile(r"[%/\\\x00-\x1f\x7f]|^\.")


def file_name(name: str) -> str:
    """Return a name as part of a file's name. It stays as it is, unless it could be a path."""
    return _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)


def replace_file(path: Path, content: bytes) -> None:
    """Write a file, so that a reader finds either the old content or all of the new."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
