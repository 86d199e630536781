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
"""The factor on the base instance's demands and capacity."""
MIN_CONSTRUCTED_CAPACITY = 100
"""The least capacity of a lorry, once it has been multiplied by CONSTRUCTED_SCALE."""
SKEWED_ODDS = 6, 3, 1
"""The odds of a product's being ambient, chilled and frozen, in a skewed family."""
PRODUCTS_PER_CUSTOMER = 1, 7
SUBORDERS_PER_CUSTOMER = 5, 15
"""Both are the inclusive ranges of uniform draws."""
BULKHEAD_SHARE = 0.05
"""The share of a lorry's capacity that each bulkhead takes."""
SMALLEST_COMPARTMENT_SHARE = 0.1
"""The least share of a lorry's capacity that a compartment has."""

RETAIL_CUSTOMERS = 150
MAX_RETAIL_CUSTOMERS = 1_700
"""It keeps a day within the schema's limit on suborders."""
RETAIL_CAPACITY = 1960
"""Of a lorry with no bulkhead."""
RETAIL_BULKHEAD = 70
"""The capacity that each bulkhead takes."""
RETAIL_SUBORDERS_PER_CUSTOMER = 4300 / RETAIL_CUSTOMERS
RETAIL_PRODUCTS = {
    # The temperature, the share of shops that order it, and its weight in their orders.
    "groceries": ("ambient", 0.95, 5),
    "household": ("ambient", 0.55, 2),
    "dairy": ("chilled", 0.85, 4),
    "fish": ("chilled", 0.5, 2),
    "frozen": ("frozen", 0.7, 2),
}
FULL_CAGE_SHARE = 0.67
FULL_CAGE, PART_CAGE = (69, 72), (10, 68)
"""The ranges of a suborder's size."""
TURNOVER_SIGMA = 0.4
"""The standard deviation of the logarithm of a shop's turnover."""
TOWNS = 12
TOWN_COORDINATES = -110, 110
"""In kilometres from the depot."""
TOWN_SIGMA = 14
"""The standard deviation of a shop's coordinates about its town's, in kilometres."""
OPENING_HOUR, WINDOW_HOURS = (6, 12), (3, 6)
"""The ranges of the hour at which a window opens, and of its length."""
LATEST_NEEDED_DEPARTURE = 300
"""In minutes. A window is widened until a lorry that leaves then can reach it."""
SHOP_SERVICE = 20
"""In minutes."""
RETAIL_DEPOT = Depot(0, 0, opens=240, closes=1380, service=30)
LORRIES_PER_SHOP, MIN_LORRIES = 2.5, 5
ONE_BULKHEAD_SIZES = range(280, 1541, 140)
"""Capacities of the front compartment, where the two temperatures differ."""
TWICE_CHILLED_SIZES = 280, 560, 840
"""The same, where both compartments are chilled."""
TWO_BULKHEAD_SIZES = (280, 420, 560), (280, 420, 700, 980)
"""Capacities of the front compartment, and of the middle one."""


class Construction(NamedTuple):
    """The four choices that make the thesis's sixteen families."""

    is_skewed: bool = False
    """Whether temperatures have the odds 6:3:1, rather than even ones."""
    is_dense: bool = False
    """Whether three pairs in four of one temperature contaminate, rather than one in four."""
    compartments: int = 3
    """The most compartments in a configuration."""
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
    if not MIN_CONSTRUCTED_CAPACITY <= capacity <= MAX_COUNT:
        least, most = MIN_CONSTRUCTED_CAPACITY // CONSTRUCTED_SCALE, MAX_COUNT // CONSTRUCTED_SCALE
        raise InputError(f"its capacity should be from {least} to {most:,}")
    odds = SKEWED_ODDS if family.is_skewed else (1, 1, 1)
    products = [
        Product(f"P{number}", temperature)
        for number, temperature in enumerate(
            random.choices(TEMPERATURES, odds, k=CONSTRUCTED_PRODUCTS), 1
        )
    ]
    # The p-hat generator of Gendreau, Soriano and Salvail (1993), as section 7.2.2 gives it: each
    # product draws a density p, and two conflict with probability (p_i + p_j) / 2.
    density = {each.id: (family.is_dense + random.random()) / 2 for each in products}
    contamination = tuple(
        (one.id, other.id)
        for one, other in combinations(products, 2)
        if one.temperature == other.temperature
        and random.random() < (density[one.id] + density[other.id]) / 2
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
    towns = [
        (random.uniform(*TOWN_COORDINATES), random.uniform(*TOWN_COORDINATES)) for _ in range(TOWNS)
    ]
    lines = [
        (shop, name, weight * turnover)
        for shop, turnover in enumerate(
            random.lognormvariate(0, TURNOVER_SIGMA) for _ in range(customers)
        )
        for name, (_, share, weight) in RETAIL_PRODUCTS.items()
        if random.random() < share
    ] or [(0, "groceries", 1.0)]
    count = round(customers * RETAIL_SUBORDERS_PER_CUSTOMER)
    drawn = lines + random.choices(lines, [line[2] for line in lines], k=count - len(lines))
    suborders: list[list[Suborder]] = [[] for _ in range(customers)]
    for shop, name, _ in sorted(drawn):
        size = random.randint(*(FULL_CAGE if random.random() < FULL_CAGE_SHARE else PART_CAGE))
        suborders[shop].append(Suborder(f"S{shop + 1}-{len(suborders[shop]) + 1}", name, size))
    shops = []
    for number, ordered in enumerate(suborders, 1):
        x, y = (round(random.gauss(centre, TOWN_SIGMA), 1) for centre in random.choice(towns))
        opens = 60 * random.randint(*OPENING_HOUR)
        reached = LATEST_NEEDED_DEPARTURE + math.ceil(math.hypot(x, y))
        closes = max(opens + 60 * random.randint(*WINDOW_HOURS), reached)
        shops.append(Customer(f"S{number}", x, y, tuple(ordered), opens, closes, SHOP_SERVICE))
    return CompartmentsInstance(
        "compartments",
        RETAIL_DEPOT,
        tuple(shops),
        tuple(Product(name, facts[0]) for name, facts in RETAIL_PRODUCTS.items()),
        _numbered(_retail_layouts()),
        contamination=(("dairy", "fish"),),
        fleet=Fleet(vehicles=max(MIN_LORRIES, math.ceil(LORRIES_PER_SHOP * customers))),
    )


def _retail_layouts() -> list[list[Compartment]]:
    """72 in all: 3 with no bulkhead, 33 with one and 36 with two."""
    ambient, chilled, frozen = TEMPERATURES
    fronts: list[tuple[tuple[str, ...], tuple[int, ...]]] = [((each,), ()) for each in TEMPERATURES]
    for pair in (frozen, chilled), (frozen, ambient), (chilled, ambient):
        fronts += [(pair, (size,)) for size in ONE_BULKHEAD_SIZES]
    fronts += [((chilled, chilled), (size,)) for size in TWICE_CHILLED_SIZES]
    for trio in (frozen, chilled, ambient), (chilled, chilled, ambient), (frozen, chilled, chilled):
        fronts += [(trio, sizes) for sizes in product(*TWO_BULKHEAD_SIZES)]
    return [
        list(
            map(
                Compartment,
                temperatures,
                (*sizes, RETAIL_CAPACITY - RETAIL_BULKHEAD * len(sizes) - sum(sizes)),
            )
        )
        for temperatures, sizes in fronts
    ]


def _with_random_bulkheads(
    temperatures: tuple[str, ...], capacity: int, random: Random
) -> list[Compartment]:
    count, least = len(temperatures), math.ceil(SMALLEST_COMPARTMENT_SHARE * capacity)
    room = capacity - round(BULKHEAD_SHARE * capacity) * (count - 1)
    shares = _parts(room - count * (least - 1), count, random)
    return [
        Compartment(temperature, least - 1 + share)
        for temperature, share in zip(temperatures, shares, strict=True)
    ]


def _split_up(customer: Customer, products: list[Product], random: Random) -> Customer:
    if not (demand := CONSTRUCTED_SCALE * sum(each.size for each in customer.suborders)):
        return customer
    menu = random.sample(products, random.randint(*PRODUCTS_PER_CUSTOMER))
    sizes = _parts(demand, min(random.randint(*SUBORDERS_PER_CUSTOMER), demand), random)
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
