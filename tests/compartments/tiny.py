"""Instances small enough to solve by trying everything."""

import json
import math
from functools import cache
from itertools import combinations, permutations, product
from pathlib import Path

from boxfarm.io.documents import document_of
from boxfarm.kinds.compartments.kind import KIND

EXAMPLES = Path(__file__).parent.parent.parent / "examples"

SOLOMON = """\
TINY

VEHICLE
NUMBER     CAPACITY
  3         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      10         10          0          0        200          0
    1      11         14         20         30         60         10
    2      17         12         25          0         20         10
    3       2          3         30          0        150         10
"""


def example():
    return json.loads((EXAMPLES / "compartments.json").read_text())


def prepared(instance):
    return KIND.prepare(KIND.parse(document_of(instance)))


def build(customers, layouts, temperatures=None, **fields):
    """A customer is (x, y, [(product, size)]), and a layout is [(temperature, capacity)]."""
    temperatures = temperatures or {"p": "t"}
    return {
        "kind": "compartments",
        "depot": {"x": 0, "y": 0},
        "customers": [
            {
                "id": f"c{index}",
                "x": x,
                "y": y,
                "suborders": [
                    {"id": f"s{index}-{number}", "product": name, "size": size}
                    for number, (name, size) in enumerate(suborders)
                ],
            }
            for index, (x, y, suborders) in enumerate(customers)
        ],
        "products": [
            {"id": name, "temperature": temperature} for name, temperature in temperatures.items()
        ],
        "configurations": [
            {"id": index, "compartments": [{"temperature": t, "capacity": c} for t, c in layout]}
            for index, layout in enumerate(layouts)
        ],
    } | fields


def random_instance(random, customers=3, suborders=2):
    temperatures = {name: random.choice(["cold", "cold", "dry"]) for name in "pqrs"}
    layouts = [[("cold", 12)], [("dry", 12)]] + [
        [(random.choice(["cold", "cold", "dry"]), random.randint(4, 12)) for _ in range(width)]
        for width in (2, 3)
    ]
    shops = [
        (
            random.randint(-20, 20),
            random.randint(-20, 20),
            [(random.choice("pqrs"), random.randint(1, 7)) for _ in range(suborders)],
        )
        for _ in range(customers)
    ]
    pairs = [pair for pair in combinations("pqrs", 2) if random.random() < 0.35]
    instance = build(shops, layouts, temperatures, contamination=pairs)
    instance["depot"] |= {"closes": 130, "service": 3}
    for customer in instance["customers"]:
        opens = random.randint(0, 50)
        customer |= {"opens": opens, "closes": opens + random.randint(33, 40), "service": 10}
    return instance


def can_be_packed(dispatch, suborders):
    for layout in dispatch.layouts:
        options = [
            [
                n
                for n, (temperature, _) in enumerate(layout)
                if temperature == dispatch.temperature[each]
            ]
            for each in dispatch.product[list(suborders)]
        ]
        for choice in product(*options):
            rooms = [capacity for _, capacity in layout]
            for suborder, number in zip(suborders, choice, strict=True):
                rooms[number] -= dispatch.size[suborder]
            if min(rooms) >= 0 and not any(
                here == there and dispatch.contaminates[tuple(dispatch.product[[one, other]])]
                for (one, here), (other, there) in combinations(
                    zip(suborders, choice, strict=True), 2
                )
            ):
                return True
    return False


def optimum(dispatch):
    """Over every way to share the suborders among lorries, load them and order their stops."""

    def length(tour):
        here, clock, total = 0, dispatch.roads.opens[0], 0
        for place in (*tour, 0):
            clock += dispatch.roads.service[here] + dispatch.roads.durations[here, place]
            clock, total = (
                max(clock, dispatch.roads.opens[place]),
                total + dispatch.roads.distances[here, place],
            )
            if clock > dispatch.roads.closes[here := place]:
                return math.inf
        return total

    @cache
    def trip(suborders):
        shortest = min(map(length, permutations(set(dispatch.place[list(suborders)]))))
        return shortest if shortest < math.inf and can_be_packed(dispatch, suborders) else math.inf

    @cache
    def cover(left):
        if not left:
            return 0
        return min(
            trip((left[0], *others)) + cover(tuple(each for each in left[1:] if each not in others))
            for count in range(len(left))
            for others in combinations(left[1:], count)
        )

    return cover(tuple(range(len(dispatch.size)))) / dispatch.roads.ticks
