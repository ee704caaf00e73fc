"""Reads from a configuration what the generic solver is to do as each participant.

It does not use our own reader, which is among the things compared.
"""

import copy
import random
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, TreeBuilder, tostring
from xml.parsers import expat

Plan = dict[str, Any]
"""Plain values, since the solver may run in another interpreter."""

_PLACES = ("exchange-directory", "network", "port", "directory")
_ENDLESS, _ENOUGH = 10_000, 20
"""A run of more windows than the first is cut to the second."""
_BY_ELEMENTS = ("nearest-projection", "linear-cell-interpolation")


@dataclass(frozen=True)
class Variant:
    """How a configuration is driven. All but `ranks` serve to find the cause of a difference."""

    ranks: int = 1
    remeshes: bool = True
    reads_at_end: bool = True
    zero_at_start: frozenset[tuple[str, str]] = frozenset()
    """Pairs of a participant and data that it writes."""
    edits: tuple[Callable[[Element], None], ...] = ()
    """Of the XML."""
    noise: float = 0.0
    """Relative, in all that is written."""


def is_on(tag: Element, *attributes: str) -> bool:
    return any(tag.get(name, "").lower() in ("1", "yes", "true", "on") for name in attributes)


def children(parent: Element, prefix: str) -> list[Element]:
    return [tag for tag in parent if tag.tag.startswith(prefix)]


class Configuration:
    def __init__(self, name: str, file: Path) -> None:
        self.name, self.file = name, file
        builder, parser = TreeBuilder(), expat.ParserCreate()  # The prefixes are no namespaces.
        parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
        try:
            parser.Parse(file.read_bytes(), True)
            self.root = builder.close()
        except expat.ExpatError:
            self.root = Element("malformed")
        self.participants = {tag.get("name", ""): tag for tag in self.root.findall("participant")}
        self.schemes = children(self.root, "coupling-scheme:")
        self.mappings = self.tags("mapping:")

    def tags(self, prefix: str) -> list[Element]:
        return [tag for tag in self.root.iter() if tag.tag.startswith(prefix)]

    def confined(self, variant: Variant) -> str:
        """Return XML that connects by sockets on loopback, and writes only to its own folder."""
        root = copy.deepcopy(self.root)
        for tag in root.findall("log") + root.findall("profiling"):
            root.remove(tag)
        for tag in root.iter():
            tag.attrib = {key: value for key, value in tag.items() if key not in _PLACES}
            if tag.tag.startswith("m2n:"):
                tag.tag = "m2n:sockets"
            if tag.tag == "mapping:rbf-global-iterative":  # For that, preCICE would need PETSc.
                tag.tag = "mapping:rbf-global-direct"
                tag.attrib.pop("solver-rtol", None)
        for tag in root.findall("participant"):
            if self.ranks(tag.get("name", ""), variant.ranks) > 1:
                tag[:] = [child for child in tag if not child.tag.startswith("intra-comm:")]
                SubElement(tag, "intra-comm:sockets")  # MPI would spin while it waits.
        for scheme in children(root, "coupling-scheme:"):
            _shorten(scheme)
        for edit in variant.edits:
            edit(root)
        SubElement(root, "log", enabled="false")
        SubElement(root, "profiling", mode="off")
        return tostring(root, encoding="unicode")

    def ranks(self, name: str, wanted: int) -> int:
        """Return the number nearest to the wanted one that preCICE allows a participant."""
        participant = self.participants[name]
        two_levels = any(is_on(m2n, "use-two-level-initialization") for m2n in self.tags("m2n:"))
        if children(participant, "intra-comm:") or two_levels:
            return 2
        mappings = children(participant, "mapping:")
        divisible = all(
            (tag.get("direction"), tag.get("constraint"))
            in (("read", "consistent"), ("write", "conservative"))
            and "multiscale" not in tag.tag
            for tag in mappings
        )
        mapped = {tag.get(end) for tag in mappings for end in ("from", "to")}
        uses_all = all(
            tag.get("name") in mapped or is_on(tag, "api-access", "direct-access")
            for tag in participant.findall("receive-mesh")
        )
        return wanted if divisible and uses_all else 1

    def plans(self, variant: Variant) -> list[Plan]:
        """Without participants there is one all the same, to hear what the library says."""
        plans = [self._plan(name, variant) for name in self.participants]
        return plans or [{"name": "Nobody", "ranks": 1}]

    def _plan(self, name: str, variant: Variant) -> Plan:
        participant = self.participants[name]
        # Many files are nearly the same. By their names, they get other meshes and steps.
        seed = zlib.crc32(f"{self.name} {name}".encode())
        draw = random.Random(seed)
        steps, remeshes_at = draw.choice((1, 2, 3, 4)), draw.choice(([2], [3], [2, 3], [2, 4]))
        schemes = [
            scheme
            for scheme in self.schemes
            if any(name in tag.attrib.values() for tag in children(scheme, "participant"))
        ]
        sizes = [tag for scheme in schemes for tag in scheme.findall("time-window-size")]
        leads = any(
            scheme.find("time-window-size[@method='first-participant']") is not None
            and any(pair.get("first") == name for pair in scheme.findall("participants"))
            for scheme in schemes
        )
        provided = [tag.get("name", "") for tag in participant.findall("provide-mesh")]
        accessed = [
            tag.get("name", "")
            for tag in participant.findall("receive-mesh")
            if is_on(tag, "api-access", "direct-access")
        ]
        remeshes = variant.remeshes and is_on(self.root, "allow-remeshing")
        return {
            "name": name,
            "ranks": self.ranks(name, variant.ranks),
            "seed": seed,
            "window": min(filter(None, (number(tag, "value") for tag in sizes)), default=1.0),
            "steps": steps,
            "sets_windows": leads,
            "zero_at_start": sorted(data for each, data in variant.zero_at_start if each == name),
            "noise": variant.noise,
            "reads_at_end": variant.reads_at_end,
            "remeshes_at": remeshes_at if remeshes else [],
            "provided": {mesh: self._shape(mesh) for mesh in provided},
            "accessed": {mesh: self._shape(mesh) for mesh in accessed},
            "reads": [
                self._field(participant, tag, "from", "to")
                for tag in participant.findall("read-data")
                if tag.get("mesh") in provided + accessed and self._is_fed(name, tag)
            ],
            "writes": [
                self._field(participant, tag, "to", "from")
                for tag in participant.findall("write-data")
            ],
        }

    def _field(self, participant: Element, tag: Element, end: str, open_end: str) -> Plan:
        mesh, data = tag.get("mesh"), tag.get("name")
        declared = [each for each in self.tags("data:") if each.get("name") == data]
        return {
            "mesh": mesh,
            "data": data,
            "just_in_time": any(
                mapping.get(end) == mesh and not mapping.get(open_end)
                for mapping in children(participant, "mapping:")
            ),
            "bounds": {
                key: value for each in declared for key, value in each.items() if "bound" in key
            },
        }

    def _is_fed(self, name: str, read: Element) -> bool:
        """Return whether anything gives the data values. If not, both libraries refuse a read."""
        participant, data = self.participants[name], read.get("name")
        meshes = {read.get("mesh")} | {
            mapping.get("from")
            for mapping in children(participant, "mapping:")
            if mapping.get("direction") == "read" and mapping.get("to") == read.get("mesh")
        }
        return any(tag.get("name") == data for tag in participant.iter("target-data")) or any(
            (tag.get("to"), tag.get("data")) == (name, data) and tag.get("mesh") in meshes
            for tag in self.root.iter("exchange")
        )

    def _shape(self, mesh: str) -> Plan:
        """Return the figure that suits the mappings: see solvers/generic_meshes.py."""
        for tag in self.mappings:
            if "multiscale" in tag.tag and mesh in (tag.get("from"), tag.get("to")):
                return _multiscale_shape(tag, mesh)
        just_in_time = any(not (tag.get("from") and tag.get("to")) for tag in self.mappings)
        fills = just_in_time or any(
            "cell" in tag.tag or tag.get("constraint", "").endswith("volume")
            for tag in self.mappings
        )
        projects = any(tag.tag.endswith(_BY_ELEMENTS) for tag in self.mappings)
        shape: Plan = {
            "figure": "volume" if fills else "plane" if projects else "surface",
            "common_seam": just_in_time or projects,
        }
        # A basis function that is far wider than the mesh would make its matrix singular.
        radii = [number(tag, "support-radius") for tag in self.tags("basis-function:")]
        if max(radii, default=0) > 1 and not just_in_time:
            shape["size"] = max(radii)
        return shape


def number(tag: Element, attribute: str) -> float:
    """Return a size, or 0 if there is none. To preCICE, -1 says so too."""
    numerator, _, denominator = tag.get(attribute, "0").partition("/")
    try:
        return max(0.0, float(numerator) / float(denominator or 1))
    except (ValueError, ZeroDivisionError):
        return 0.0  # The library says what is wrong.


def _shorten(scheme: Element) -> None:
    end, window = scheme.find("max-time"), scheme.find("time-window-size")
    if end is None or window is None or not (size := number(window, "value")):
        return
    if number(end, "value") > _ENDLESS * size:
        end.set("value", repr(_ENOUGH * size))


def _multiscale_shape(mapping: Element, mesh: str) -> Plan:
    is_coarse = (mapping.get("from") == mesh) == (mapping.get("multiscale-type") == "spread")
    if "radial" in mapping.tag:
        figures = ("axis", "pipe")
    else:
        figures = {"1d-2d": ("center", "diameter"), "2d-3d": ("diameter", "section")}.get(
            mapping.get("multiscale-dimension", "").lower(), ("center", "section")
        )
    return {
        "figure": figures[0 if is_coarse else 1],
        "axis": "xyz".find(mapping.get("multiscale-axis", "x").lower()),
        "radius": mapping.get("multiscale-radius") or "1",
    }
