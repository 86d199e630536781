"""The checks of an instance that its types cannot express."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, islice

from boxfarm.errors import InputError, near_match
from boxfarm.io.json import decode
from boxfarm.kinds.allocation import schema
from boxfarm.kinds.allocation.menu import Dish, Menu
from boxfarm.kinds.allocation.schema import AllocationInstance, CapacityRange, Factory, Order
from boxfarm.kinds.schema import MAX_ID_LENGTH, Id, check_id, check_unique


def parse(document: bytes) -> AllocationInstance:
    instance = decode(document, AllocationInstance)
    _check_factories(instance.factories)
    _check_orders(instance.orders, {str(factory.id) for factory in instance.factories})
    _check_size(instance)
    if instance.costed_field():
        _check_costed(instance)
    return instance


def _check_factories(factories: tuple[Factory, ...]) -> None:
    _check_unique([str(factory.id) for factory in factories], "factories")
    for index, factory in enumerate(factories):
        low, high = factory.limits(schema.MAX_COUNT)
        if low > high:
            raise InputError(
                f"factory {factory.id!r} has a min of {low}, above its max of {high}",
                f"factories[{index}].capacity",
            )


def _check_orders(orders: tuple[Order, ...], factory_ids: set[str]) -> None:
    _check_unique([str(order.id) for order in orders], "orders")
    for index, order in enumerate(orders):
        if not order.recipes:
            raise InputError(f"order {order.id!r} has no recipes", f"orders[{index}].recipes")
        if order.factories and not factory_ids.issuperset(map(str, order.factories)):
            unknown = next(name for name in order.factories if str(name) not in factory_ids)
            raise InputError(
                f"order {order.id!r} names the unknown factory {unknown!r}",
                f"orders[{index}].factories",
            )


def _check_unique(ids: list[str], field: str) -> None:
    # Naming every place is slow, so that waits until there is one to report.
    if len(set(ids)) < len(ids) or max(map(len, ids), default=0) > MAX_ID_LENGTH:
        check_unique((f"{field}[{index}]", name) for index, name in enumerate(ids))


def _check_size(instance: AllocationInstance) -> None:
    num_factories = len(instance.factories)
    if len(instance.orders) * num_factories > schema.MAX_ORDER_FACTORY_PAIRS:
        raise InputError(
            f"orders times factories exceeds {schema.MAX_ORDER_FACTORY_PAIRS:,}", "orders"
        )
    ordered = set(chain.from_iterable(order.recipes for order in instance.orders))
    # 30 and "30" are one recipe. Merging them afterwards spares a str() call per item.
    recipes = set(map(str, ordered))
    check_id(max(recipes, key=len, default=""), "orders")
    counts = instance.previous.counts if instance.previous else {}
    recipes.update(*counts.values())
    for what, rows, place in [
        ("factories", num_factories, "orders"),
        ("factories that are gone", _num_gone(instance, counts), "previous.counts"),
    ]:
        if len(recipes) * rows > schema.MAX_RECIPE_FACTORY_PAIRS:
            cause = f"recipes times {what} exceeds {schema.MAX_RECIPE_FACTORY_PAIRS:,}"
            raise InputError(cause, place)


def _num_gone(instance: AllocationInstance, by_factory: Mapping[str, object]) -> int:
    return len(by_factory.keys() - {str(factory.id) for factory in instance.factories})


def _check_costed(instance: AllocationInstance) -> None:
    for place, amount, most in _amounts(instance):
        if not 0 <= amount <= most:
            cause = "is negative" if amount < 0 else f"is over the limit of {most:,.0f}"
            raise InputError(f"{amount} {cause}", place)
    menu = Menu(instance.menu)
    dishes, num_lines = _checked_dishes(instance, menu)
    _check_zones(instance)
    pairs = len(instance.orders) * len(instance.factories)
    _check_most("orders times factories", pairs, schema.MAX_COSTED_ORDER_FACTORY_PAIRS, "orders")
    known = menu.ingredient_ids() if menu else _recipe_ids(instance, dishes)
    # This comes before yesterday's use is worked out, which it keeps small.
    _check_cells(instance, len(known))
    _check_most(
        "the number of ingredients in all boxes", num_lines, schema.MAX_ORDER_LINES, "orders"
    )
    if previous := instance.previous:
        if menu and not previous.ingredients:
            _check_yesterdays_lines(previous.counts, menu)
        used = menu.yesterdays_use(previous, {portions for _, portions in dishes})
        used_ids = set(chain.from_iterable(used.values()))
        _check_same_terms(used_ids, known, previous.counts, dishes, has_menu=bool(menu))
        known |= used_ids
        _check_cells(instance, len(known))
    _check_ingredient_ids(instance, known, has_menu=bool(menu))


def _check_cells(instance: AllocationInstance, num_ingredients: int) -> None:
    _check_most("the number of ingredients", num_ingredients, schema.MAX_INGREDIENTS, "menu")
    cells = num_ingredients * len(instance.factories)
    _check_most("ingredients times factories", cells, schema.MAX_CELLS, "menu")
    if previous := instance.previous:
        cells = num_ingredients * _num_gone(instance, previous.ingredients or previous.counts)
        _check_most(
            "ingredients times factories that are gone", cells, schema.MAX_CELLS, "previous"
        )


def _check_yesterdays_lines(counts: schema.Counts, menu: Menu) -> None:
    makers = Counter(chain.from_iterable(counts.values()))
    lines = sum(count * menu.longest(recipe) for recipe, count in makers.items())
    what = "the number of ingredients in all of its counts"
    _check_most(what, lines, schema.MAX_ORDER_LINES, "previous.counts")


def _check_most(what: str, size: int, most: int, place: str) -> None:
    if size > most:
        raise InputError(f"{what} is {size:,}, and on a costed day may be {most:,}", place)


def _amounts(instance: AllocationInstance) -> Iterator[tuple[str, float, float]]:
    """Every cost and quantity that may be out of range, with its place and its limit."""

    def fields(place: str, owner: object, *names: str) -> Iterator[tuple[str, float, float]]:
        for name in names:
            if (amount := getattr(owner, name)) is not None:
                yield f"{place}{name}", amount, schema.MAX_AMOUNT

    def table(
        place: str, amounts: Mapping[str, float] | None, most: float
    ) -> Iterator[tuple[str, float, float]]:
        # Naming every place is slow, so that waits until there is one to report.
        if amounts and not 0 <= min(amounts.values()) <= max(amounts.values()) <= most:
            yield from ((f"{place}.{key}", amount, most) for key, amount in amounts.items())

    yield from fields("", instance, "move_cost", "unplaced_cost")
    for index, entry in enumerate(instance.menu or ()):
        yield from table(f"menu[{index}].ingredients", entry.ingredients, schema.MAX_AMOUNT)
    for index, ingredient in enumerate(instance.ingredients or ()):
        yield from fields(f"ingredients[{index}].", ingredient, "waste_cost", "rush_cost")
    for index, factory in enumerate(instance.factories):
        place = f"factories[{index}]"
        yield from table(f"{place}.stock", factory.stock, schema.MAX_USE)
        yield from table(f"{place}.shipping", factory.shipping, schema.MAX_AMOUNT)
        if isinstance(factory.capacity, CapacityRange):
            yield from fields(f"{place}.capacity.", factory.capacity, "idle_cost", "overtime_cost")
    for name, used in ((instance.previous and instance.previous.ingredients) or {}).items():
        yield from table(f"previous.ingredients.{name}", used, schema.MAX_USE)


def _checked_dishes(instance: AllocationInstance, menu: Menu) -> tuple[set[Dish], int]:
    """The dishes that are ordered, and how many ingredients all of their boxes list."""
    boxes = defaultdict(list)
    for order in instance.orders:
        boxes[order.portions].append(order.recipes)
    dishes, num_lines = set(), 0
    for portions, alike in boxes.items():
        for recipe, count in Counter(chain.from_iterable(alike)).items():
            if (num_needs := menu.num_needs(str(recipe), portions)) is None:
                index, order = next(
                    (index, order)
                    for index, order in enumerate(instance.orders)
                    if order.portions == portions and recipe in order.recipes
                )
                cause = f"in order {order.id!r}, {menu.lack(str(recipe), portions)}"
                raise InputError(cause, f"orders[{index}].recipes")
            dishes.add((str(recipe), portions))
            num_lines += count * num_needs
        # Checked as they grow, as each recipe may come in a thousand sizes.
        cells = len(dishes) * len(instance.factories)
        _check_most("dishes times factories", cells, schema.MAX_CELLS, "orders")
    return dishes, num_lines


def _check_zones(instance: AllocationInstance) -> None:
    """A factory without a table serves every zone, so then none is unknown."""
    tables = [factory.shipping for factory in instance.factories]
    if None in tables:
        return
    served = {None, *chain.from_iterable(filter(None, tables))}
    zones = {order.zone for order in instance.orders}
    if unknown := {zone for zone in zones if zone is not None and str(zone) not in served}:
        index, order = next(each for each in enumerate(instance.orders) if each[1].zone in unknown)
        hint = _hint(str(order.zone), filter(None, served))
        cause = f"order {order.id!r} is for the zone {order.zone!r}, which no factory serves{hint}"
        raise InputError(cause, f"orders[{index}].zone")


def _recipe_ids(instance: AllocationInstance, dishes: Iterable[Dish]) -> set[str]:
    lists: list[Iterable[Id]] = [factory.recipes or () for factory in instance.factories]
    lists += instance.previous.counts.values() if instance.previous else []
    return {*(recipe for recipe, _ in dishes), *map(str, chain.from_iterable(lists))}


def _check_same_terms(
    used: set[str], known: set[str], counts: schema.Counts, dishes: set[Dish], *, has_menu: bool
) -> None:
    """Planned with a menu on one day and without on the other, all would count as changed."""
    recipes = set(chain.from_iterable(counts.values()))
    if not (used and recipes):
        return
    # An ingredient may be named as a recipe is, so one shared name settles nothing.
    has_recipes = used.isdisjoint(known) or not (used - known).isdisjoint(r for r, _ in dishes)
    if has_menu and used <= recipes and has_recipes:
        cause = (
            "yesterday's ingredients are recipes, but today has a menu. "
            "Give yesterday's orders with their portions, as its CSV result has them"
        )
        raise InputError(cause, "previous.ingredients")
    if not has_menu and used.isdisjoint(known):
        cause = "yesterday's ingredients are a menu's, but today has no menu"
        raise InputError(cause, "previous.ingredients")


def _check_ingredient_ids(
    instance: AllocationInstance, known: Collection[str], *, has_menu: bool
) -> None:
    listed = [(f"ingredients[{i}]", str(e.id)) for i, e in enumerate(instance.ingredients or ())]
    check_unique(listed)
    named = [(f"{place}.id", name) for place, name in listed]
    stocked = (
        (f"factories[{index}].stock.{name}", name)
        for index, factory in enumerate(instance.factories)
        for name in factory.stock or ()
        if name not in known
    )
    for place, name in chain(named, stocked):
        if name not in known:
            cause = "no recipe has it" if has_menu else "with no menu, it should be a recipe"
            raise InputError(f"unknown ingredient {name!r}{_hint(name, known)}: {cause}", place)


def _hint(name: str, known: Iterable[str]) -> str:
    return near_match(name, islice(known, schema.MAX_INGREDIENTS))
