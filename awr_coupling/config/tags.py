"""What describes a tag of the XML, and the attributes that many tags have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from awr_coupling.config import values as v

Parser = Callable[[str], object]
Optionals = Mapping[str, tuple[Parser, object]]


@dataclass(frozen=True)
class Tag:
    required: Mapping[str, Parser] = field(default_factory=dict)
    optional: Optionals = field(default_factory=dict)
    """Each with its default."""
    children: Mapping[str, "Tag"] = field(default_factory=dict)
    hints: Mapping[str, Parser] = field(default_factory=dict)
    """preCICE's attributes that cannot change a result."""
    ignored: tuple[str, ...] = ()
    """Patterns of preCICE's child tags that cannot change a result."""
    refused: Mapping[str, str] = field(default_factory=dict)
    """Patterns of child tags that are refused by name, each with the rest of the message."""
    if_missing: Mapping[str, str] = field(default_factory=dict)
    """What to add when a required attribute is missing."""


NAME = {"name": v.name}
ON_MESH = {"name": v.name, "mesh": v.name}
FIELD = {"data": v.name, "mesh": v.name}
FLAG = (v.boolean, False)
COUNT = Tag({"value": v.count})
