"""What is made and stored.

A grade is a product at one age. Age counts the periods of shelf life that a unit lacks beside a
fresh one in the best package, so a unit in a poorer package starts older. A product that keeps for
ever has one grade.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.errors import InputError
from boxfarm.kinds.production.schema import Product
from boxfarm.kinds.schema import check_unique

Numbers = NDArray[np.float64]
Integers = NDArray[np.int64]

SOLE_PRODUCT = "product"
"""The id of the product in an instance that lists none."""


@dataclass(frozen=True, eq=False)
class Goods:
    product_ids: list[str]
    """By product."""
    shelf_life: Numbers
    """By product, in periods and in its best package; infinite if it keeps."""
    outsourcing_cost: Numbers
    """By product, for a unit; infinite if it cannot be bought in."""
    product: Integers
    """By grade. A product's grades are together, the freshest first."""
    age: Integers
    """By grade, in periods."""
    package_ids: list[str | None]
    """By package. A product without a choice of packages has one with no name."""
    package_grade: Integers
    """By package, the grade at which a unit starts in it."""
    package_cost: Numbers
    """By package, for a unit."""

    @classmethod
    def of(cls, products: Sequence[Product]) -> Self:
        products = products or [Product(id=SOLE_PRODUCT)]
        check_unique((f"products[{at}]", product.id) for at, product in enumerate(products))
        lives: list[float] = []
        grades: list[tuple[int, int]] = []
        packages: list[tuple[str | None, int, float]] = []
        for index, product in enumerate(products):
            place = f"products[{index}]"
            if product.packages and product.shelf_life is not None:
                raise InputError("give either a shelf life or packages, not both", place)
            check_unique((f"{place}.packages[{at}]", p.id) for at, p in enumerate(product.packages))
            life = max((each.shelf_life for each in product.packages), default=product.shelf_life)
            oldest, first = life or 0, len(grades)
            packages += [
                (str(each.id), first + oldest - each.shelf_life, each.cost)
                for each in product.packages
            ] or [(None, first, 0)]
            grades += [(index, age) for age in range(oldest + 1)]
            lives.append(np.inf if life is None else life)
        names, package_grade, package_cost = zip(*packages, strict=True)
        return cls(
            [str(product.id) for product in products],
            np.array(lives, float),
            np.array([unlimited(product.outsourcing_cost) for product in products], float),
            np.array([product for product, _ in grades]),
            np.array([age for _, age in grades]),
            list(names),
            np.array(package_grade),
            np.array(package_cost, float),
        )

    @property
    def num_products(self) -> int:
        return len(self.product_ids)

    @property
    def num_grades(self) -> int:
        return len(self.age)

    @property
    def perishes(self) -> bool:
        return bool(np.isfinite(self.shelf_life).any())

    @cached_property
    def can_outsource(self) -> NDArray[np.bool_]:
        return np.isfinite(self.outsourcing_cost)

    @cached_property
    def freshest(self) -> Integers:
        """The first grade of each product, which is also what outsourcing brings."""
        return np.flatnonzero(self.age == 0)

    @cached_property
    def package_product(self) -> Integers:
        return self.product[self.package_grade]

    @cached_property
    def ageing(self) -> tuple[Integers, Integers]:
        """The grades that last into the next period, and the grade that each then has."""
        life = self.shelf_life[self.product]
        lasting = np.flatnonzero(self.age < life)
        return lasting, lasting + np.isfinite(life[lasting])

    def by_product(self, by_grade: Numbers) -> Numbers:
        """Sums over the last axis."""
        return np.add.reduceat(by_grade, self.freshest, axis=-1)

    def per_period(self, table: Any, periods: int, place: str) -> Numbers:
        """A user's table, by period and product."""
        if not isinstance(table, dict):
            return np.tile(spread(table, periods, "period", place), (self.num_products, 1)).T.copy()
        parts = self._parts(table, place)
        return np.stack([spread(value, periods, "period", where) for value, where in parts], axis=1)

    def per_grade(self, table: Any, place: str, *, is_stock: bool = False) -> Numbers:
        """A user's table by grade. One figure goes for every age, or for stock means fresh."""
        if not isinstance(table, dict | tuple):
            return np.where((self.age == 0) | (not is_stock), float(table), 0.0)
        columns = []
        for (value, where), ages in zip(
            self._parts(table, place), np.bincount(self.product).tolist(), strict=True
        ):
            is_fresh = is_stock and not isinstance(value, tuple)
            full = (value, *[0] * (ages - 1)) if is_fresh else value
            columns.append(spread(full, ages, "age", where))
        return np.concatenate(columns)

    def _parts(self, table: Any, place: str) -> list[tuple[Any, str]]:
        if not isinstance(table, dict):
            return [(table, place)] * self.num_products
        if unknown := table.keys() - set(self.product_ids):
            raise InputError(f"{min(unknown)!r} is not one of the products", place)
        return [(table.get(name, 0), f"{place}.{name}") for name in self.product_ids]


def spread(value: float | tuple[float, ...], length: int, noun: str, place: str) -> Numbers:
    """One value, or one for each ``noun``, as an array of ``length``."""
    if isinstance(value, tuple) and len(value) != length:
        cause = f"expected one value, or one for each {noun} ({length}), but got {len(value)}"
        raise InputError(cause, place)
    return np.full(length, value, float)


def unlimited(limit: Any) -> Any:
    """The limit, or infinity for None."""
    return np.inf if limit is None else limit
