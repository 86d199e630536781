"""The steering of an adaptive large neighbourhood search, after Ropke and Pisinger (2006)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import Self

# An operator that scores nothing for a long time must still get another chance.
MIN_WEIGHT = 0.05


class AdaptiveWeights:
    """A roulette wheel of operators. After each segment, weights move towards the mean scores."""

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
        """For a kernel that keeps its own tallies."""
        for index, (earned, times) in enumerate(zip(scores, uses, strict=True)):
            if times:
                moved = self._reaction * (earned / times - self.weights[index])
                self.weights[index] = max(MIN_WEIGHT, self.weights[index] + moved)


@dataclass
class Annealing:
    temperature: float
    cooling: float

    @classmethod
    def tolerating(cls, worsening: float, cooling: float) -> Self:
        """At first, a solution that is worse by so much is accepted half of the time."""
        return cls(worsening / math.log(2), cooling)

    def accepts(self, worsening: float, random: Random) -> bool:
        """Judge a candidate, and cool by one step."""
        threshold = -self.temperature * math.log(1 - random.random())
        self.temperature *= self.cooling
        return worsening <= threshold
