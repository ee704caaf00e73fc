"""Loads the commented examples, with changes."""

import pytest

from awr_coupling.config import load
from awr_coupling.errors import ConfigError
from support.processes import ROOT

EXAMPLES = {file.stem: file for file in sorted((ROOT / "precice-like-config").glob("*.xml"))}
END = "</coupling-scheme"


def edited(folder, example, *changes):
    """Write an example, with the first match of each (old, new) replaced, and return the file."""
    text = EXAMPLES[example].read_text()
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new, 1)
    (folder / "case.xml").write_text(text, encoding="utf-8")
    return folder / "case.xml"


def renamed(old, new):
    """Return the changes that rename a tag with children."""
    return (f"<{old}", f"<{new}"), (f"</{old}", f"</{new}")


def complaint(file):
    with pytest.raises(ConfigError) as caught:
        load(file)
    return str(caught.value)
