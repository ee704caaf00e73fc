"""The known causes of a difference from preCICE, each with an experiment that takes it away.

Causes explain a difference only if the libraries agree without them. So none can hide another
fault in the same configuration, unless that goes away with it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, SubElement

from configuration_differences import compare
from configuration_plans import Configuration, Variant, children, is_on, number
from configuration_runs import Run

Drive = Callable[[Configuration, Variant], Run]
Experiment = Callable[[Configuration, Variant], Variant]
"""It returns the variant as it is if its cause cannot be at work."""

ROUND_OFF = "round-off"
_NOISE = 1e-15
_MARGIN = 30
"""One sample of noise gives only the order of magnitude of its effect."""


@dataclass(frozen=True)
class Cause:
    name: str
    """Of its row in docs/precice.md."""
    without: Experiment
    only_for_precice: bool = False


def _zeroed(variant: Variant, exchanges: Sequence[Element]) -> Variant:
    fields = {(tag.get("from", ""), tag.get("data", "")) for tag in exchanges}
    return replace(variant, zero_at_start=variant.zero_at_start | fields)


def _leader(scheme: Element) -> str | None:
    """Return the participant that measures and accelerates."""
    if (pair := scheme.find("participants")) is not None:
        return pair.get("second")
    return next(tag.get("name") for tag in scheme.findall("participant") if is_on(tag, "control"))


def _first_iterate(configuration: Configuration, variant: Variant) -> Variant:
    exchanges = [
        tag
        for scheme in configuration.schemes
        if any(tag.tag.startswith("acceleration:") or "measure" in tag.tag for tag in scheme)
        for tag in scheme.findall("exchange")
        if tag.get("to") == _leader(scheme)
    ]
    initialized = {tag.get("from") for tag in exchanges if is_on(tag, "initialize")}
    return _zeroed(variant, [tag for tag in exchanges if tag.get("from") in initialized])


def _unasked_initial_data(configuration: Configuration, variant: Variant) -> Variant:
    exchanges = configuration.tags("exchange")
    asked = {tag.get("from") for tag in exchanges if is_on(tag, "initialize")}
    unasked = [
        tag for tag in exchanges if tag.get("from") in asked and not is_on(tag, "initialize")
    ]
    return _zeroed(variant, unasked)


def _enforce_relaxation(root: Element) -> None:
    for method in root.iter("acceleration:IQN-IMVJ"):
        found = children(method, "initial-relaxation")
        tag = found[0] if found else SubElement(method, "initial-relaxation", value="0.1")
        tag.set("enforce", "true")


def _list_all_data(root: Element) -> None:
    for scheme in children(root, "coupling-scheme:"):
        for method in scheme.iter("acceleration:IQN-IMVJ"):
            listed = {(tag.get("name"), tag.get("mesh")) for tag in method.findall("data")}
            for tag in scheme.findall("exchange"):
                data, mesh = tag.get("data", ""), tag.get("mesh", "")
                accelerated = "serial" not in scheme.tag or tag.get("from") == _leader(scheme)
                tag.set("substeps", "false")  # Their values would count as not listed.
                if accelerated and (data, mesh) not in listed:
                    SubElement(method, "data", name=data, mesh=mesh)


def _truncate_nothing(root: Element) -> None:
    for tag in root.iter("imvj-restart-mode"):
        tag.set("truncation-threshold", "0")


def _end_with_a_whole_window(root: Element) -> None:
    for scheme in children(root, "coupling-scheme:serial-explicit"):
        end, window = scheme.find("max-time"), scheme.find("time-window-size")
        if end is None or window is None:
            continue
        if (size := number(window, "value")) and (time := number(end, "value")):
            end.set("value", repr(size * math.ceil(time / size - 1e-9)))


def _end_after_one_window(root: Element) -> None:
    for scheme in children(root, "coupling-scheme:"):
        scheme[:] = [tag for tag in scheme if not tag.tag.startswith("max-time")]
        SubElement(scheme, "max-time-windows", value="1")


def _interpolate(root: Element) -> None:
    for participant in root.iter("participant"):
        for tag in children(participant, "mapping:"):
            tag.set("constraint", "consistent")


def _beyond_a_bound(configuration: Configuration, variant: Variant) -> Variant:
    if not any(
        "-bound" in name for tag in children(configuration.root, "data:") for name in tag.attrib
    ):
        return variant
    return replace(variant, edits=(*variant.edits, _interpolate))


def _widen_boxes(root: Element) -> None:
    for tag in root.iter("receive-mesh"):
        if not is_on(tag, "api-access", "direct-access"):
            tag.set("safety-factor", "10")


def _editing(edit: Callable[[Element], None], tag: str, kind: str | None = None) -> Experiment:
    """Return the experiment of an edit to configurations that have a tag, of a given type."""

    def without(configuration: Configuration, variant: Variant) -> Variant:
        if any(kind in (None, each.get("type")) for each in configuration.tags(tag)):
            return replace(variant, edits=(*variant.edits, edit))
        return variant

    return without


def _safety_factor(configuration: Configuration, variant: Variant) -> Variant:
    if all(plan["ranks"] == 1 for plan in configuration.plans(variant)):
        return variant
    return replace(variant, edits=(*variant.edits, _widen_boxes))


def _division(configuration: Configuration, variant: Variant) -> Variant:
    if not configuration.tags("action:divide-by-area"):
        return variant
    return replace(variant, edits=(*variant.edits, _end_after_one_window), reads_at_end=False)


def _remeshing(configuration: Configuration, variant: Variant) -> Variant:
    iterates = any("explicit" not in scheme.tag for scheme in configuration.schemes)
    return replace(
        variant, remeshes=not (iterates and is_on(configuration.root, "allow-remeshing"))
    )


def _partition(_: Configuration, variant: Variant) -> Variant:
    return replace(variant, ranks=1)


CAUSES = (
    Cause("first iterate", _first_iterate),
    Cause("initial data without `initialize`", _unasked_initial_data),
    Cause("IQN-IMVJ's second window", _editing(_enforce_relaxation, "acceleration:IQN-IMVJ")),
    Cause("`RS-LS`", _editing(_list_all_data, "imvj-restart-mode", "RS-LS")),
    Cause("`RS-SVD`", _editing(_truncate_nothing, "imvj-restart-mode", "RS-SVD")),
    Cause("short last window", _editing(_end_with_a_whole_window, "max-time")),
    Cause("`divide-by-area`", _division),
    Cause("output beyond a bound", _beyond_a_bound),
    Cause("remeshing", _remeshing),
    Cause("safety factor", _safety_factor, only_for_precice=True),
    Cause("partition", _partition, only_for_precice=True),
)


def find_causes(
    configuration: Configuration, variant: Variant, ours: Drive, theirs: Drive
) -> list[str]:
    """Return causes that are all needed to explain a difference, or none if no such are known."""

    def runs(causes: Sequence[Cause], noise: float = 0.0) -> tuple[Run, Run]:
        own = other = variant
        for cause in causes:
            own = own if cause.only_for_precice else cause.without(configuration, own)
            other = cause.without(configuration, other)
        return ours(configuration, own), theirs(configuration, replace(other, noise=noise))

    def agree(causes: Sequence[Cause]) -> bool:
        return not compare(*runs(causes)).first

    def agree_but_for_round_off(causes: Sequence[Cause]) -> bool:
        (own, other), (_, nudged) = runs(causes), runs(causes, _NOISE)
        found, unrest = compare(own, other), compare(nudged, other)
        return found.largest <= _MARGIN * unrest.largest < float("inf")

    possible = [cause for cause in CAUSES if cause.without(configuration, variant) != variant]
    for test, more in ((agree, []), (agree_but_for_round_off, [ROUND_OFF])):
        if test(needed := possible):
            for cause in reversed(possible):
                if test(fewer := [each for each in needed if each != cause]):
                    needed = fewer
            return [cause.name for cause in needed] + more
    return []
