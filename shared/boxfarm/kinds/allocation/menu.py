"""From recipes to ingredients. A *dish* is a recipe in a box of so many portions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cache

from boxfarm.errors import InputError
from boxfarm.kinds.allocation.schema import Allocation, MenuEntry

Dish = tuple[str, int]
"""A recipe's id and the portions."""
Use = dict[str, dict[str, float]]
"""By factory and then by ingredient."""


class Menu:
    def __init__(self, entries: Iterable[MenuEntry] | None) -> None:
        self._entries: dict[str, dict[int | None, Mapping[str, float]]] = defaultdict(dict)
        for index, entry in enumerate(entries or ()):
            sizes = self._entries[str(entry.recipe)]
            if entry.portions in sizes:
                size = f"{entry.portions} portions" if entry.portions else "each portion"
                cause = f"recipe {str(entry.recipe)!r} has a second entry for {size}"
                raise InputError(cause, f"menu[{index}]")
            sizes[entry.portions] = entry.ingredients

    def __bool__(self) -> bool:
        return bool(self._entries)

    def ingredient_ids(self) -> set[str]:
        lists = (listed for sizes in self._entries.values() for listed in sizes.values())
        return {name for listed in lists for name in listed}

    def needs(self, recipe: str, portions: int) -> Mapping[str, float] | None:
        """By ingredient: what goes into the dish. None if the menu has no entry that fits it."""
        if not self:
            return {recipe: portions}
        sizes = self._entries.get(recipe, {})
        if portions in sizes:
            return sizes[portions]
        if None in sizes:
            return {name: quantity * portions for name, quantity in sizes[None].items()}
        return None

    def num_needs(self, recipe: str, portions: int) -> int | None:
        """The length of ``needs``, without working it out."""
        if not self:
            return 1
        sizes = self._entries.get(recipe, {})
        listed = sizes.get(portions, sizes.get(None))
        return None if listed is None else len(listed)

    def longest(self, recipe: str) -> int:
        """The most ingredients that the recipe has in any size."""
        return max(map(len, self._entries.get(recipe, {}).values()), default=1)

    def lack(self, recipe: str, portions: int) -> str:
        """Why ``needs`` gave None."""
        if not (sizes := self._entries.get(recipe)):
            return f"recipe {recipe!r} has no entry in the menu"
        others = " and ".join(map(str, sorted(filter(None, sizes))))
        return f"the menu has recipe {recipe!r} for {others} portions, but not for {portions}"

    def use(self, dishes: Mapping[str, Mapping[Dish, int]]) -> Use:
        """What these counts, by factory and then by dish, need. Raises InputError with no place."""
        use: Use = {}
        needs_of = cache(self.needs)
        for factory, made in dishes.items():
            totals: dict[str, float] = defaultdict(float)
            for dish, count in made.items():
                if (needs := needs_of(*dish)) is None:
                    raise InputError(self.lack(*dish))
                for name, quantity in needs.items():
                    totals[name] += quantity * count
            use[factory] = dict(totals)
        return use

    def yesterdays_use(self, previous: Allocation, sizes: Collection[int]) -> Use:
        """As it is stated, or else from the counts if those tell the portions.

        They do if all of today's boxes, whose ``sizes`` are given, have the same portions, or if
        the menu has the recipe in one size only.
        """
        if previous.ingredients:
            return {factory: dict(used) for factory, used in previous.ingredients.items()}
        only_size = cache(lambda recipe: self._only_size(recipe, sizes))
        try:
            return self.use(
                {
                    factory: {(r, only_size(r)): n for r, n in made.items() if n}
                    for factory, made in previous.counts.items()
                }
            )
        except InputError as error:
            raise InputError(
                f"yesterday's ingredients do not follow from its recipe counts, as {error.cause}. "
                "Give them, or yesterday's orders with their portions",
                "previous.ingredients",
            ) from None

    def _only_size(self, recipe: str, sizes: Collection[int]) -> int:
        listed = list(self._entries.get(recipe, ()))
        if len(listed) == 1 and listed[0] is not None:
            return listed[0]
        if len(sizes) > 1 and (listed or not self):
            shown = " or ".join(map(str, sorted(sizes)[:5]))
            raise InputError(f"recipe {recipe!r} may have been for {shown} portions")
        return min(sizes, default=1)
