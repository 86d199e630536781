"""Operator selection and acceptance for an adaptive large neighbourhood search (ALNS).

Both follow Ropke and Pisinger, "An Adaptive Large Neighborhood Search Heuristic for the Pickup and
Delivery Problem with Time Windows", Transportation Science 40(4), 2006. The least weight is ours.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import Self

MIN_WEIGHT = 0.05
"""An operator that scores nothing for a long time must still get another chance."""


class AdaptiveWeights:
    """Roulette wheel selection: an operator is chosen in proportion to its weight, at first 1.

    After every ``segment`` iterations, each operator that was used in them gets

        weight = max(MIN_WEIGHT, (1 - reaction) * weight + reaction * score / uses)
    """

    def __init__(self, operators: int, segment: int, reaction: float) -> None:
        self.weights = [1.0] * operators
        self._segment, self._reaction = segment, reaction
        self._scores, self._uses = [0.0] * operators, [0] * operators

    def choose(self, random: Random) -> int:
        return random.choices(range(len(self.weights)), self.weights)[0]

    def record(self, operator: int, score: float) -> None:
        """Call it once an iteration, with 0 if the operator earned nothing."""
        self._scores[operator] += score
        self._uses[operator] += 1
        if sum(self._uses) >= self._segment:
            self.end_segment(self._scores, self._uses)
            self._scores, self._uses = [0.0] * len(self.weights), [0] * len(self.weights)

    def end_segment(self, scores: Iterable[float], uses: Iterable[int]) -> None:
        """Update from each operator's total score and uses. A kernel may keep those itself."""
        for index, (earned, times) in enumerate(zip(scores, uses, strict=True)):
            if times:
                moved = self._reaction * (earned / times - self.weights[index])
                self.weights[index] = max(MIN_WEIGHT, self.weights[index] + moved)


@dataclass
class Annealing:
    """Simulated annealing: a worsening d > 0 is accepted with chance exp(-d / temperature)."""

    temperature: float
    """In the unit of the objective."""
    cooling: float
    """What the temperature is multiplied by after each candidate."""

    @classmethod
    def tolerating(cls, worsening: float, cooling: float) -> Self:
        """At first, a solution that is worse by so much is accepted half of the time."""
        return cls(worsening / math.log(2), cooling)

    def accepts(self, worsening: float, random: Random) -> bool:
        """Judge a candidate, and cool by one step."""
        threshold = -self.temperature * math.log(1 - random.random())
        self.temperature *= self.cooling
        return worsening <= threshold
