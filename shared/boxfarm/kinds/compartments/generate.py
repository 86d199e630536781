"""Seeded instances after section 7.2 of van der Hagen (2018)."""

import math
import os
from itertools import combinations, combinations_with_replacement, pairwise, product
from random import Random
from typing import NamedTuple

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.uploads import blaming, upload_of
from boxfarm.kinds.compartments.reading import read
from boxfarm.kinds.compartments.schema import (
    MAX_COUNT,
    Compartment,
    CompartmentsInstance,
    Configuration,
    Customer,
    Depot,
    Fleet,
    Product,
    Suborder,
    parse,
)
from boxfarm.kinds.schema import check_count

TEMPERATURES = "ambient", "chilled", "frozen"

CONSTRUCTED_PRODUCTS = 10
CONSTRUCTED_SCALE = 10
BULKHEAD_SHARE = 0.05
SMALLEST_COMPARTMENT_SHARE = 0.1

RETAIL_CUSTOMERS = 150
MAX_RETAIL_CUSTOMERS = 1_700
RETAIL_CAPACITY = 1960
RETAIL_BULKHEAD = 70
RETAIL_SUBORDERS_PER_CUSTOMER = 4300 / RETAIL_CUSTOMERS
RETAIL_PRODUCTS = {
    # The temperature, the share of shops that order it, and its weight in their orders.
    "groceries": ("ambient", 0.95, 5),
    "household": ("ambient", 0.55, 2),
    "dairy": ("chilled", 0.85, 4),
    "fish": ("chilled", 0.5, 2),
    "frozen": ("frozen", 0.7, 2),
}


class Construction(NamedTuple):
    """The four choices that make the thesis's sixteen families."""

    is_skewed: bool = False
    """Whether temperatures have the odds 6:3:1, rather than even ones."""
    is_dense: bool = False
    """Whether three pairs in four of one temperature contaminate, rather than one in four."""
    compartments: int = 3
    variants: int = 1
    """Configurations for each choice of two or more temperatures."""


FAMILIES = [Construction(*each) for each in product((False, True), (False, True), (3, 5), (1, 3))]


def generate(
    shape: str = "retail",
    seed: int = 0,
    *,
    customers: int | None = None,
    base: str | os.PathLike[str] | None = None,
    family: int | None = None,
) -> CompartmentsInstance:
    """A ``retail`` day of so many customers, or a family ``constructed`` on a Solomon file."""
    owned: dict[str, dict[str, object]] = {
        "retail": {"customers": customers},
        "constructed": {"base": base, "family": family},
    }
    if owned.pop(shape, None) is None:
        raise InputError(f"unknown shape {shape[:60]!r}; choose retail or constructed", "shape")
    for other, values in owned.items():
        for name, value in values.items():
            if value is not None:
                raise InputError(f"this is for the shape {other}", name)
    check_count("seed", seed, 0, 2**63 - 1)
    if shape == "retail":
        customers = RETAIL_CUSTOMERS if customers is None else customers
        check_count("customers", customers, 1, MAX_RETAIL_CUSTOMERS)
        return retail(customers, seed)
    if base is None:
        raise InputError("a constructed instance is built on a Solomon file", "base")
    check_count("family", family := 1 if family is None else family, 1, len(FAMILIES))
    reading = read(upload_of(base, "base"), {})
    with blaming(reading.name):
        return constructed(parse(reading.document), FAMILIES[family - 1], seed)


def constructed(
    base: CompartmentsInstance, family: Construction, seed: int
) -> CompartmentsInstance:
    """The places and windows of a Solomon instance, with ten products and an unlimited fleet."""
    random = Random(seed)
    capacity = CONSTRUCTED_SCALE * max(
        sum(each.capacity for each in layout.compartments) for layout in base.configurations
    )
    if not 100 <= capacity <= MAX_COUNT:
        raise InputError(f"its capacity should be from 10 to {MAX_COUNT // CONSTRUCTED_SCALE:,}")
    odds = (6, 3, 1) if family.is_skewed else (1, 1, 1)
    products = [
        Product(f"P{number}", temperature)
        for number, temperature in enumerate(
            random.choices(TEMPERATURES, odds, k=CONSTRUCTED_PRODUCTS), 1
        )
    ]
    # The generator of Gendreau, Soriano and Salvail (1993): some products are far pickier.
    pickiness = {each.id: (family.is_dense + random.random()) / 2 for each in products}
    contamination = tuple(
        (one.id, other.id)
        for one, other in combinations(products, 2)
        if one.temperature == other.temperature
        and random.random() < (pickiness[one.id] + pickiness[other.id]) / 2
    )
    layouts = [
        _with_random_bulkheads(temperatures, capacity, random)
        for count in range(1, family.compartments + 1)
        for temperatures in combinations_with_replacement(TEMPERATURES, count)
        for _ in range(family.variants if count > 1 else 1)
    ]
    return replace(
        base,
        customers=tuple(_split_up(customer, products, random) for customer in base.customers),
        products=tuple(products),
        contamination=contamination,
        configurations=_numbered(layouts),
        fleet=base.fleet and replace(base.fleet, vehicles=None),
    )


def retail(customers: int = RETAIL_CUSTOMERS, seed: int = 0) -> CompartmentsInstance:
    """A day like those of the thesis's retailer, in kilometres and minutes.

    The counts, sizes and capacities follow its account. The data are private, so the map, the
    windows, the mix of products and the places of the bulkheads are our own.
    """
    random = Random(seed)
    towns = [(random.uniform(-110, 110), random.uniform(-110, 110)) for _ in range(12)]
    lines = [
        (shop, name, weight * turnover)
        for shop, turnover in enumerate(random.lognormvariate(0, 0.4) for _ in range(customers))
        for name, (_, share, weight) in RETAIL_PRODUCTS.items()
        if random.random() < share
    ] or [(0, "groceries", 1.0)]
    count = round(customers * RETAIL_SUBORDERS_PER_CUSTOMER)
    drawn = lines + random.choices(lines, [line[2] for line in lines], k=count - len(lines))
    suborders: list[list[Suborder]] = [[] for _ in range(customers)]
    for shop, name, _ in sorted(drawn):
        # Most cages are full, and the rest hold anything.
        size = random.randint(69, 72) if random.random() < 0.67 else random.randint(10, 68)
        suborders[shop].append(Suborder(f"S{shop + 1}-{len(suborders[shop]) + 1}", name, size))
    shops = []
    for number, ordered in enumerate(suborders, 1):
        x, y = (round(random.gauss(centre, 14), 1) for centre in random.choice(towns))
        opens = 60 * random.randint(6, 12)
        closes = max(opens + 60 * random.randint(3, 6), 300 + math.ceil(math.hypot(x, y)))
        shops.append(Customer(f"S{number}", x, y, tuple(ordered), opens, closes, service=20))
    return CompartmentsInstance(
        "compartments",
        Depot(0, 0, opens=240, closes=1380, service=30),
        tuple(shops),
        tuple(Product(name, facts[0]) for name, facts in RETAIL_PRODUCTS.items()),
        _numbered(_retail_layouts()),
        contamination=(("dairy", "fish"),),
        fleet=Fleet(vehicles=max(5, math.ceil(2.5 * customers))),
    )


def _retail_layouts() -> list[list[Compartment]]:
    """72 in all: 3 with no bulkhead, 33 with one and 36 with two."""
    ambient, chilled, frozen = TEMPERATURES
    fronts: list[tuple[tuple[str, ...], tuple[int, ...]]] = [((each,), ()) for each in TEMPERATURES]
    for pair in (frozen, chilled), (frozen, ambient), (chilled, ambient):
        fronts += [(pair, (size,)) for size in range(280, 1541, 140)]
    fronts += [((chilled, chilled), (size,)) for size in (280, 560, 840)]
    for trio in (frozen, chilled, ambient), (chilled, chilled, ambient), (frozen, chilled, chilled):
        fronts += [(trio, sizes) for sizes in product((280, 420, 560), (280, 420, 700, 980))]
    return [
        list(
            map(
                Compartment,
                kept,
                (*sizes, RETAIL_CAPACITY - RETAIL_BULKHEAD * len(sizes) - sum(sizes)),
            )
        )
        for kept, sizes in fronts
    ]


def _with_random_bulkheads(
    temperatures: tuple[str, ...], capacity: int, random: Random
) -> list[Compartment]:
    count, least = len(temperatures), math.ceil(SMALLEST_COMPARTMENT_SHARE * capacity)
    room = capacity - round(BULKHEAD_SHARE * capacity) * (count - 1)
    shares = _parts(room - count * (least - 1), count, random)
    return [
        Compartment(kept, least - 1 + share)
        for kept, share in zip(temperatures, shares, strict=True)
    ]


def _split_up(customer: Customer, products: list[Product], random: Random) -> Customer:
    if not (demand := CONSTRUCTED_SCALE * sum(each.size for each in customer.suborders)):
        return customer
    menu = random.sample(products, random.randint(1, 7))
    sizes = _parts(demand, min(random.randint(5, 15), demand), random)
    suborders = (
        Suborder(f"{customer.id}-{number}", random.choice(menu).id, size)
        for number, size in enumerate(sizes, 1)
    )
    return replace(customer, suborders=tuple(suborders))


def _parts(total: int, count: int, random: Random) -> list[int]:
    """Positive whole numbers with this sum, every such list being as likely."""
    cuts = sorted(random.sample(range(1, total), count - 1))
    return [end - start for start, end in pairwise([0, *cuts, total])]


def _numbered(layouts: list[list[Compartment]]) -> tuple[Configuration, ...]:
    return tuple(Configuration(f"C{number}", tuple(each)) for number, each in enumerate(layouts, 1))
