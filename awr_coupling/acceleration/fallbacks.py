"""What an accelerator does when its model misleads it. The run's record counts each."""

from enum import Enum


class Fallback(str, Enum):
    FORGETTING = "forgot secants, after iterations without progress"
    RETREAT = "went back most of a step that had overshot"
    RELAXATION = "relaxed by a small factor, for want of a better step"
    PLAIN = "iterated plainly, since the models made no progress"
    SWEEPS = "relaxed with Aitken's factor, since the models made no progress"
    GUESS = "guessed a window worse than no change, and trusted the guess less"
