"""The allocation instance as users write it. validation.py checks what types cannot express."""

from typing import Annotated, Literal

from msgspec import Meta

from boxfarm.io.limits import max_values
from boxfarm.kinds.schema import Id, Name, Strict

MAX_ORDERS = 2_000_000
MAX_FACTORIES = 1_000
MAX_NAMED_FACTORIES = 10 * MAX_FACTORIES
"""In a list or table of them, which may repeat one or hold those that are gone."""
MAX_RECIPES_IN_ORDER = 1_000
MAX_COUNT = 1_000_000_000
# The solvers hold a table of orders by factories, and several of recipes by factories.
MAX_ORDER_FACTORY_PAIRS = 256_000_000
MAX_RECIPE_FACTORY_PAIRS = 10_000_000
MAX_LISTED_CELLS = 2 * MAX_RECIPE_FACTORY_PAIRS
"""In a table by factory: enough for today's factories, and as many that are gone."""

# These hold for a day with ingredients, stock or costs.
MAX_MENU_ENTRIES = 50_000
MAX_INGREDIENTS = 20_000
MAX_INGREDIENTS_IN_ENTRY = 200
MAX_PORTIONS = 1_000
MAX_ZONES = 10_000
MAX_AMOUNT = 1e9
"""The largest cost, and the largest quantity in a menu entry."""
MAX_USE = 1e15
"""The largest stock, and the most of an ingredient that a factory used yesterday."""
MAX_COSTED_ORDER_FACTORY_PAIRS = 32_000_000
MAX_CELLS = 2_000_000
"""Factories times ingredients, and factories times dishes."""
MAX_ORDER_LINES = 100_000_000
"""Ingredients in all the orders' recipes, each counted every time that it occurs."""

Count = Annotated[int, Meta(ge=0, le=MAX_COUNT)]
Counts = Annotated[
    dict[Name, Annotated[dict[Name, Count], Meta(max_length=MAX_RECIPE_FACTORY_PAIRS)]],
    Meta(max_length=MAX_NAMED_FACTORIES),
    max_values(MAX_LISTED_CELLS),
]
"""By factory and then by recipe."""
Amount = Annotated[int | float, Meta(extra_json_schema={"minimum": 0})]
"""A cost or a quantity. Its range is checked in validation.py, whose errors can name its key."""
Amounts = dict[Name, Amount]
ByIngredient = Annotated[Amounts, Meta(max_length=MAX_INGREDIENTS)]
ByZone = Annotated[Amounts, Meta(max_length=MAX_ZONES)]
Uses = Annotated[
    dict[Name, ByIngredient], Meta(max_length=MAX_NAMED_FACTORIES), max_values(MAX_LISTED_CELLS)
]


class CapacityRange(Strict):
    """The fewest and the most orders that a factory takes."""

    min: Count | None = None
    """The fewest orders; 0 if left out."""
    max: Count | None = None
    """The most orders; no limit if left out."""
    idle_cost: Amount | None = None
    """Lets the factory fall below ``min``, at this cost for each order."""
    overtime_cost: Amount | None = None
    """Lets it exceed ``max``, at this cost for each order."""


class Factory(Strict):
    """A whole-number capacity is met exactly; none is unlimited. No recipes means all."""

    id: Id
    """Unique among the factories. A number stands for its digits."""
    capacity: Count | CapacityRange | None = None
    """In orders: an exact number, a range, or no limit."""
    recipes: Annotated[tuple[Id, ...], Meta(max_length=MAX_RECIPE_FACTORY_PAIRS)] | None = None
    """What it can make; everything if left out."""
    stock: ByIngredient | None = None
    """By ingredient: the most that it may use. One that is not listed is unlimited."""
    shipping: ByZone | None = None
    """By zone: the cost of a box. With this table, it does not serve a zone that is missing."""

    def limits(self, num_orders: int) -> tuple[int, int]:
        if isinstance(self.capacity, int):
            return self.capacity, self.capacity
        span = self.capacity or CapacityRange()
        return span.min or 0, num_orders if span.max is None else span.max


class Order(Strict):
    """One box. A repeated recipe counts each time; ``factories`` narrows where it may go."""

    id: Id
    """Unique among the orders. A real order keeps it from day to day."""
    recipes: Annotated[tuple[Id, ...], Meta(max_length=MAX_RECIPES_IN_ORDER)]
    """At least one."""
    real: bool = True
    """False for a simulated order, which stands in for one still to come."""
    factories: Annotated[tuple[Id, ...], Meta(max_length=MAX_NAMED_FACTORIES)] | None = None
    """The only factories that it may go to, if they make its recipes; any if left out."""
    portions: Annotated[int, Meta(ge=1, le=MAX_PORTIONS)] = 1
    """For how many people each of its recipes is."""
    zone: Id | None = None
    """Where it is shipped to. With none, it ships free from anywhere."""


class MenuEntry(Strict):
    """What goes into a recipe."""

    recipe: Id
    """The recipe's id, as in orders."""
    ingredients: Annotated[Amounts, Meta(max_length=MAX_INGREDIENTS_IN_ENTRY)]
    """By ingredient: the quantity."""
    portions: Annotated[int, Meta(ge=1, le=MAX_PORTIONS)] | None = None
    """The quantities are for a box of exactly so many; if left out, they are for each portion."""


class Ingredient(Strict):
    """What it costs when a factory's use of an ingredient differs from yesterday's."""

    id: Id
    """As in the menu. With no menu, a recipe's id."""
    waste_cost: Amount = 1
    """For each unit by which the use falls."""
    rush_cost: Amount = 1
    """For each unit by which it rises."""


class Allocation(Strict):
    """A day's recipe counts by factory and, optionally, the factory of each order."""

    counts: Counts
    """By factory and then by recipe: how many are made. A missing count is 0."""
    assignment: Annotated[dict[Name, Id], Meta(max_length=MAX_ORDERS)] | None = None
    """By order: its factory."""
    ingredients: Uses | None = None
    """By factory and then by ingredient: how much is used, or was ordered from suppliers."""
    unplaced: Annotated[tuple[Id, ...], Meta(max_length=MAX_ORDERS)] | None = None
    """The orders that were left out. As part of ``previous``, it changes nothing."""


Factories = Annotated[tuple[Factory, ...], Meta(max_length=MAX_FACTORIES)]
Orders = Annotated[tuple[Order, ...], Meta(max_length=MAX_ORDERS)]
MenuEntries = Annotated[tuple[MenuEntry, ...], Meta(max_length=MAX_MENU_ENTRIES)]
Ingredients = Annotated[tuple[Ingredient, ...], Meta(max_length=MAX_INGREDIENTS)]


class AllocationInstance(Strict):
    """A day's factories and orders, with yesterday's allocation unless it is the first day."""

    factories: Annotated[Factories, Meta(min_length=1)]
    """Today's. The greedy plan fills them in this sequence."""
    orders: Orders
    """Today's, real and simulated."""
    previous: Allocation | None = None
    """Yesterday's allocation, against which the deviation is measured."""
    outlook: Annotated[
        Counts | None, Meta(description="Of equally good plans, one near these counts is chosen.")
    ] = None
    """By factory and then by recipe: counts that break ties, and do not enter the objective."""
    kind: Literal["allocation"] = "allocation"
    """The kind of job."""
    format: Literal[1] = 1
    """The version of this format."""
    menu: MenuEntries | None = None
    """With none, each recipe is its own ingredient, at one unit for each portion."""
    ingredients: Ingredients | None = None
    """The costs of waste and rush. Both are 1 for an ingredient that is not listed."""
    move_cost: Amount | None = None
    """For each real order that is placed at another factory than yesterday's."""
    unplaced_cost: Amount | None = None
    """Lets an order be left out, at this cost and no other."""

    def costed_field(self) -> str | None:
        """The first field that goes beyond recipe counts. With none, the day is *plain*."""
        ranges = [f.capacity for f in self.factories if isinstance(f.capacity, CapacityRange)]
        given = {
            "menu": self.menu,
            "ingredients": self.ingredients,
            "stock": any(factory.stock for factory in self.factories),
            "shipping": any(factory.shipping is not None for factory in self.factories),
            "idle_cost": any(each.idle_cost is not None for each in ranges),
            "overtime_cost": any(each.overtime_cost is not None for each in ranges),
            "move_cost": self.move_cost is not None,
            "unplaced_cost": self.unplaced_cost is not None,
            "previous.ingredients": self.previous and self.previous.ingredients,
            "portions": {order.portions for order in self.orders} - {1},
        }
        return next((field for field, is_given in given.items() if is_given), None)
