"""Rewrites a configuration for the fastest way to run the same case, to the same limits."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from awr_coupling.config.editing import Editor, Element
from awr_coupling.config.model import Config, Exchange, Scheme, SchemeKind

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
            if kind is not scheme.kind:
                yield from self._change_kind(kind, reason)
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
        if (forward := self._forward()) and not any(exchange.initialize for exchange in forward):
            self.remarks.append(
                f'In the very first iteration, "{scheme.leader}" now reads zero for '
                f'"{forward[0].name.data}". If it cannot take that, have "{scheme.first}" write '
                'initial data, with initialize="true".'
            )
