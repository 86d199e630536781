"""What customers order: the random boxes that generated days are made of."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Box = tuple[str, ...]
"""The recipes of one order."""

PAPER_RECIPES = tuple(str(number) for number in range(1, 101))
# The dissertation's four groups of recipes (section 5.1.1), as places in PAPER_RECIPES.
F1_ONLY, F1_AND_F2, F2_ONLY, F3_ONLY = range(29), range(29, 49), range(49, 89), range(89, 100)
PAPER_MENUS = PAPER_RECIPES[: F1_AND_F2.stop], PAPER_RECIPES[F1_AND_F2.start : F2_ONLY.stop]
"""What F1 and F2 make. F3 makes everything."""
F1_PERCENT = 25
"""F1's capacity, in percent of the orders. F2 takes half of them."""
CUT_F1_PERCENTS = 30, 10
"""The same before and after a capacity cut."""
PAPER_MAX_BOX = 4
"""The most recipes in a box."""

NETWORK_BOX_SIZES = {2: 0.2, 3: 0.3, 4: 0.4, 5: 0.1}
"""The chance of each number of recipes in a box."""
POPULARITY_OFFSET = 5
"""The recipe at place k is ordered in proportion to 1 / (k + this)."""

_GROUPS = F1_ONLY, F1_AND_F2, F2_ONLY, F3_ONLY
_GROUP_OF = {PAPER_RECIPES[place]: group for group in _GROUPS for place in group}


def draw_paper_boxes(
    random: np.random.Generator, count: int, kept: Sequence[Box] = ()
) -> list[Box]:
    """``count`` boxes, in random sequence, that together with ``kept`` have the paper's mix.

    In that mix 30% of orders can go to F1 and 60% to F2, with 10% able to go to both. ``kept``
    holds boxes drawn here earlier, such as the real orders carried over from yesterday.
    """
    total = count + len(kept)
    f1, both, f2 = total * 3 // 10, total // 10, total // 2
    quotas = {F2_ONLY: f2, F1_ONLY: f1 - both, F1_AND_F2: both, F3_ONLY: total}
    present = Counter(_GROUP_OF[box[0]] for box in kept)
    drawn = np.zeros((0, PAPER_MAX_BOX), np.int64)
    for group, quota in quotas.items():
        wanted = min(max(0, quota - present[group]), count - len(drawn))
        drawn = np.concatenate([drawn, _draw_distinct(random, group, wanted)])
    sizes = random.integers(1, PAPER_MAX_BOX, count, endpoint=True)
    return _boxes(PAPER_RECIPES, drawn[random.permutation(count)], sizes)


def draw_network_boxes(
    random: np.random.Generator, count: int, recipes: Sequence[str]
) -> list[Box]:
    """Boxes that may repeat a recipe. Popularity falls with a recipe's place in ``recipes``."""
    shape = count, max(NETWORK_BOX_SIZES)
    drawn = random.choice(len(recipes), shape, p=skewed(len(recipes)))
    sizes = random.choice(list(NETWORK_BOX_SIZES), count, p=list(NETWORK_BOX_SIZES.values()))
    return _boxes(recipes, drawn, sizes)


def skewed(count: int) -> NDArray[np.float64]:
    """The chances of so many things, the most popular first."""
    popularity = 1 / (np.arange(count) + POPULARITY_OFFSET)
    return np.asarray(popularity / popularity.sum())


def _draw_distinct(random: np.random.Generator, group: range, count: int) -> NDArray[np.int64]:
    """Rows of different recipes, of which the first decides where the box can go."""
    others = range(len(PAPER_RECIPES)) if group == F3_ONLY else group
    drawn = random.integers(others.start, others.stop, (count, PAPER_MAX_BOX))
    drawn[:, 0] = random.integers(group.start, group.stop, count)
    has_repeat = (np.diff(np.sort(drawn)) == 0).any(axis=1)
    if has_repeat.any():
        drawn[has_repeat] = _draw_distinct(random, group, int(has_repeat.sum()))
    return drawn


def _boxes(recipes: Sequence[str], drawn: NDArray[np.int64], sizes: NDArray[np.int64]) -> list[Box]:
    """Each row of ``drawn``, cut to its size and named."""
    is_used = np.arange(drawn.shape[1]) < sizes[:, np.newaxis]
    items = tuple(np.array(recipes, object)[drawn[is_used]].tolist())
    return [items[start:end] for start, end in pairwise([0, *np.cumsum(sizes).tolist()])]
