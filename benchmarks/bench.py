"""What all groups of the benchmark beside preCICE are given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from figures import Samples
from libraries import Library

Contender = TypeVar("Contender")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Results(Generic[Result]):
    by_library: Mapping[str, Sequence[Result]]

    def of(self, figure: Callable[[Result], float]) -> Samples:
        return {name: [*map(figure, runs)] for name, runs in self.by_library.items()}


@dataclass(frozen=True)
class Bench:
    libraries: Sequence[Library]
    folder: Path
    repeats: int
    small: bool
    """Whether to shrink all cases, to see that they run."""

    def in_turns(
        self, contenders: Sequence[Contender], run: Callable[[Contender], Result]
    ) -> dict[Contender, list[Result]]:
        """Repeat the runs there and back, so that a drift of the machine meets all alike."""
        runs: dict[Contender, list[Result]] = {contender: [] for contender in contenders}
        for repeat in range(self.repeats):
            for contender in [*runs][:: -1 if repeat % 2 else 1]:
                runs[contender].append(run(contender))
        return runs

    def on_each_library(self, run: Callable[[Library], Result]) -> Results[Result]:
        runs = self.in_turns(self.libraries, run)
        return Results({library.name: results for library, results in runs.items()})
