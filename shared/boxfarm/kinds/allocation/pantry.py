"""An invented menu for generated days: what goes into each recipe, and what that costs.

A recipe has a few staples, two ingredients that it brings to the pantry, and several that it
borrows from there. Some are borrowed far more often than others, and most hardly at all.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.allocation.mixes import skewed
from boxfarm.kinds.allocation.schema import Amounts, Ingredient, MenuEntry

STAPLES = "onion", "garlic", "stock-cube", "rice", "tomato", "carrot", "potato", "lemon", "cream"
"""The commonest first."""
STAPLES_IN_RECIPE = 2, 4
"""The fewest and the most."""
BROUGHT_BY_RECIPE = 2
"""The pantry has so many ingredients for each recipe."""
BORROWED_BY_RECIPE = 3, 7
"""The fewest and the most. One that is drawn twice counts once."""
MAX_INGREDIENTS_FOR_RECIPE = 3
"""A long menu has fewer ingredients than this for each recipe, with staples and large packs."""
DOUBLE_CHANCE = 0.2
"""The chance that a box for two takes two units of an ingredient rather than one."""
PACKED_EVERY = 8
"""One in so many of the pantry's ingredients comes in a pack of its own for four."""
LARGE = "-large"
"""Ends the id of such a pack."""

STAPLE_PRICES = 0.05, 0.4
"""The lowest and the highest, in pounds a unit. A unit that is wasted costs its price."""
PANTRY_PRICES = 0.15, 2.5
"""The same for the others. Cheap ones are commoner than dear ones."""
LARGE_PRICE_FACTOR = 1.8
"""A large pack's price over that of the small one."""
RUSH_SHARES = 0.25, 0.6
"""The least and the most that a late order adds to the price."""


def draw_menu(random: np.random.Generator, recipes: Sequence[str]) -> tuple[MenuEntry, ...]:
    """An entry for two and an entry for four of each recipe."""
    pantry = [f"I{number:04}" for number in range(BROUGHT_BY_RECIPE * len(recipes))]
    packs = {name: name + LARGE for name in pantry[PACKED_EVERY - 1 :: PACKED_EVERY]}
    brought = random.permutation(len(pantry)).reshape(len(recipes), BROUGHT_BY_RECIPE).tolist()
    staples = _draw_places(random, len(STAPLES), len(recipes), *STAPLES_IN_RECIPE)
    borrowed = _draw_places(random, len(pantry), len(recipes), *BORROWED_BY_RECIPE)
    entries = []
    for recipe, common, own, others in zip(recipes, staples, brought, borrowed, strict=True):
        names = [STAPLES[place] for place in common] + [pantry[place] for place in own + others]
        for_two: Amounts = {name: 1 + (random.random() < DOUBLE_CHANCE) for name in names}
        for_four = {packs.get(n, n): q if n in packs else 2 * q for n, q in for_two.items()}
        entries += [MenuEntry(recipe, for_two, 2), MenuEntry(recipe, for_four, 4)]
    return tuple(entries)


def draw_costs(random: np.random.Generator, menu: Sequence[MenuEntry]) -> tuple[Ingredient, ...]:
    prices: dict[str, float] = {}
    # A small pack sorts before its large one.
    for name in sorted(by_commonness(menu)):
        if name.endswith(LARGE):
            prices[name] = LARGE_PRICE_FACTOR * prices[name.removesuffix(LARGE)]
        else:
            low, high = STAPLE_PRICES if name in STAPLES else PANTRY_PRICES
            prices[name] = low * (high / low) ** random.random()
    return tuple(
        Ingredient(name, round(price, 2), round(price * random.uniform(*RUSH_SHARES), 2))
        for name, price in prices.items()
    )


def by_commonness(menu: Sequence[MenuEntry]) -> list[str]:
    """The menu's ingredients, those in the most entries first."""
    entries = Counter(name for entry in menu for name in entry.ingredients)
    return [name for name, _ in entries.most_common()]


def _draw_places(
    random: np.random.Generator, choices: int, rows: int, fewest: int, most: int
) -> list[list[int]]:
    """Rows of places in a list of ``choices``, of which the early ones are the likeliest."""
    drawn = random.choice(choices, (rows, most), p=skewed(choices))
    sizes = random.integers(fewest, most, rows, endpoint=True)
    return [row[:size] for row, size in zip(drawn.tolist(), sizes.tolist(), strict=True)]
