"""Rewrites a configuration for the fastest way to run the same case, to the same limits."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from awr_coupling.config.editing import Editor, Element
from awr_coupling.config.model import Config, Exchange, FieldName, Scheme, SchemeKind

_PIPELINE_STEPS = 3
"""From so many steps a window, a pipeline's fewer iterations outweigh its filling."""
_AUTO = "<acceleration:auto/>"


class Steps(NamedTuple):
    """The fewest that any participant of a scheme takes in a window, and who says so."""

    fewest: float
    source: str


class Tuned(NamedTuple):
    text: str
    changes: list[str]
    """What was changed and why, each with the scheme's participants."""
    remarks: list[str]


def tune(text: str, config: Config, steps: Mapping[frozenset[str], Steps]) -> Tuned:
    """`config` is what the text says, and `steps` what is known of the schemes' solvers."""
    editor, changes, remarks = Editor(text), [], []
    for element, scheme in zip(editor.root.all("coupling-scheme:*"), config.schemes, strict=True):
        who = " and ".join(scheme.participants)
        tuner = _Tuner(editor, element, scheme, config, steps.get(frozenset(scheme.participants)))
        changes += [f"{who}: {change}" for change in tuner.changes()]
        remarks += [f"{who}: {remark}" for remark in tuner.remarks]
    return Tuned(editor.result(), changes, remarks)


class _Tuner:
    def __init__(
        self, editor: Editor, element: Element, scheme: Scheme, config: Config, steps: Steps | None
    ) -> None:
        self._editor, self._element, self._scheme, self._config = editor, element, scheme, config
        self._steps = steps
        self.remarks: list[str] = []

    def changes(self) -> Iterator[str]:
        scheme, kind = self._scheme, self._scheme.kind
        if not scheme.implicit:
            self.remarks.append("The scheme stays, since another explicit one has other results.")
        elif not scheme.measures:
            self.remarks.append(
                "The scheme stays. It has no convergence measure, so other iterates would be "
                "another result. Add one, and tune again."
            )
        else:
            yield from self._accelerate()
            kind, reason = self._fastest_kind()
            if scheme.serial and kind is not scheme.kind and (why := self._why_serial()):
                self.remarks.append(f"The solvers still take turns. {why}")
                kind = scheme.kind
            if kind is not scheme.kind:
                yield from self._change_kind(kind, reason)
            yield from self._measure(kind)
        if scheme.serial and not scheme.pipelined and kind is scheme.kind:
            self._editor.set_attribute(self._element, "pipelined", None)
            yield 'pipelined="false" is removed: the solvers overlap, with the very same result.'

    def _accelerate(self) -> Iterator[str]:
        editor, element = self._editor, self._element
        if self._scheme.min_iterations > 1:
            self.remarks.append("<min-iterations> stays, but many windows need only one iteration.")
        if self._scheme.is_auto:
            return
        for predictor in element.all("predictor"):
            editor.replace(predictor, "")
            yield f"<predictor> is removed: {_AUTO} has one that learns."
        change = f"{_AUTO} is added"
        if old := element.all("acceleration:*"):
            editor.replace(old[0], _AUTO)
            change = f"{_AUTO} replaces <{old[0].tag}>"
        else:
            editor.append(element, _AUTO)
        yield (
            f"{change}: it models each solver and guesses each window, so it takes fewer solver "
            "steps. The limits stay, and hold at all time points unless a measure has a scope."
        )

    def _fastest_kind(self) -> tuple[SchemeKind, str]:
        scheme, steps = self._scheme, self._steps
        if scheme.window_size is None:
            self.remarks.append(
                'The solvers still take turns, as method="first-participant" needs. With a fixed '
                "window size they could compute side by side."
            )
        # The asynchronous scheme interpolates locally where the others would take a B-spline.
        is_bound = scheme.kind is SchemeKind.ASYNCHRONOUS and self._has_splines(scheme.exchanges)
        if is_bound or scheme.window_size is None or scheme.kind is SchemeKind.MULTI:
            return scheme.kind, ""
        parallel = SchemeKind.PARALLEL_IMPLICIT
        if len(scheme.participants) > 2:
            return parallel, "it takes as few iterations, and repeats its results"
        if self._config.remeshing:
            return parallel, "it repeats its results, and a serial scheme cannot remesh"
        if self._has_splines(self._forward()) or not all(e.substeps for e in self._forward()):
            return parallel, "the solvers compute side by side, and these data cannot be pipelined"
        if steps is None and scheme.end_time <= scheme.window_size:
            steps = Steps(_PIPELINE_STEPS, "there is only one window")
        if steps is None:
            self.remarks.append(
                "The solvers are taken to make one step a window. If they make more, tune again "
                "after a run, or with --steps-per-window."
            )
            return parallel, "the solvers compute side by side, in about as many iterations"
        if steps.fewest < _PIPELINE_STEPS:
            return parallel, f"the solvers compute side by side ({steps.source})"
        reason = f"the solvers overlap in a pipeline, in fewer iterations ({steps.source})"
        return SchemeKind.SERIAL_IMPLICIT, reason

    def _why_serial(self) -> str:
        """Return why a parallel scheme could change the answer, if it could."""
        scheme = self._scheme
        if blank := [each.name.data for each in self._forward() if not each.initialize]:
            return (
                f'Side by side, "{scheme.leader}" would start by reading zero for {_names(blank)}, '
                f'which it never does now. Have "{scheme.first}" write initial data, with '
                'initialize="true" on the <exchange>, and tune again.'
            )
        if not self._tightest() and (bare := self._unmeasured(self._forward())):
            return (
                f"Side by side, {_names(name.data for name in bare)} would need a convergence "
                "measure, and no limit for it follows from absolute ones. Add one, and tune again."
            )
        return ""

    def _measure(self, kind: SchemeKind) -> Iterator[str]:
        """Give each field a limit whose reader gets an iterate, and not the output itself."""
        scheme, limit = self._scheme, self._tightest()
        forward = self._forward()
        if kind is SchemeKind.SERIAL_IMPLICIT:
            names = self._unmeasured(each for each in scheme.exchanges if each not in forward)
        else:
            names = self._unmeasured(scheme.exchanges)
        if scheme.serial and kind is not scheme.kind and not set(names) - {e.name for e in forward}:
            # These were read exactly, so a looser limit on them had no part in the answer.
            loose = [
                measure.name
                for measure in scheme.measures
                if limit and any(measure.name == each.name for each in forward)
                if all((m.relative or 0) > limit for m in scheme.measures if m.name == measure.name)
            ]
            names = [*dict.fromkeys(names + loose)]
        if not limit:
            if names:
                self.remarks.append(
                    f"There is no measure on {_names(name.data for name in names)}, so a window "
                    "ends only once its reader has been run on it. Add one to save that iteration."
                )
            return
        for mesh, data in names:
            self._editor.append(
                self._element,
                f"<relative-convergence-measure data={quoteattr(data)} mesh={quoteattr(mesh)} "
                f'limit="{limit!r}" reference="change"/>',
            )
            yield (
                f'A measure on "{data}" is added, so that no window ends before its reader has '
                f"the final values. The limit is the tightest that you have, {limit:g}, relative "
                "to the field's change in a window."
            )

    def _tightest(self) -> float | None:
        limits = (measure.relative or measure.reduction for measure in self._scheme.measures)
        return min(filter(None, limits), default=None)

    def _unmeasured(self, exchanges: Iterable[Exchange]) -> list[FieldName]:
        measured = {measure.name for measure in self._scheme.measures}
        return [*dict.fromkeys(each.name for each in exchanges if each.name not in measured)]

    def _forward(self) -> list[Exchange]:
        return [each for each in self._scheme.exchanges if each.sender == self._scheme.first]

    def _has_splines(self, exchanges: Iterable[Exchange]) -> bool:
        data = (self._config.data[exchange.name.data] for exchange in exchanges)
        return any(each.degree > 1 and not each.local for each in data)

    def _change_kind(self, kind: SchemeKind, reason: str) -> Iterator[str]:
        editor, element, scheme = self._editor, self._element, self._scheme
        editor.rename(element, f"coupling-scheme:{kind.value}")
        editor.set_attribute(element, "pipelined", None)
        yield f"{kind.value} replaces {scheme.kind.value}: {reason}."
        if not scheme.serial:
            return
        if scheme.max_iterations is not None:
            (limit,) = element.all("max-iterations")
            editor.set_attribute(limit, "value", str(2 * scheme.max_iterations))
            yield "<max-iterations> is doubled: a parallel iteration takes half the time."
        self.remarks.append("Give each solver cores of its own, since both now compute at once.")


def _names(names: Iterable[str]) -> str:
    return " and ".join(f'"{name}"' for name in dict.fromkeys(names))
