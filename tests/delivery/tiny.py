"""Instances small enough to solve by trying everything, with none of the product's code."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product
from random import Random


def instance(seed):
    """Five customers over two or three days, with every rule in play now and then."""
    random = Random(seed)
    days = [
        {
            "vehicles": random.choice([0, 1, 1, 2, 2, None]),
            "capacity": random.randint(8, 14),
            "max_length": random.choice([None, None, 55]),
        }
        for _ in range(random.randint(2, 3))
    ]
    customers = []
    for name in "abcde":
        release = random.randrange(len(days))
        place = {axis: random.randint(0, 25) for axis in "xy"}
        timing = {"release": release, "due": release + random.choice([0, 1, 1, 2])}
        customers.append({"id": name, "demand": random.randint(0, 8), **place, **timing})
    made = {"kind": "delivery", "depot": {"x": 12, "y": 12}, "customers": customers, "days": days}
    made |= {"decimals": seed % 2, "excess_penalty": random.choice([None, 2])}
    if seed % 3 == 0:
        made["distances"] = [[random.randint(1, 25) for _ in range(6)] for _ in range(6)]
    return made


def optimum(made):
    """Infinity if there is no plan."""
    customers, ticks = made["customers"], 10 ** made["decimals"]
    points = [(each["x"], each["y"]) for each in (made["depot"], *customers)]

    def leg(start, end):
        given = made.get("distances")
        exact = given[start][end] if given else math.dist(points[start], points[end])
        return math.floor(exact * ticks + 0.5)

    def route(day, places):
        fleet, demands = made["days"][day], [customers[place - 1]["demand"] for place in places]
        length = min(sum(leg(*arc) for arc in pairwise([0, *p, 0])) for p in permutations(places))
        excess = max(0, sum(demands) - fleet["capacity"])
        if length > (fleet["max_length"] or math.inf) * ticks or max(demands) > fleet["capacity"]:
            return math.inf
        return length + (excess and excess * ticks * (made["excess_penalty"] or math.inf))

    @cache
    def routes(day, places, vehicles):
        if not places or not vehicles:
            return math.inf if places else 0
        first, *others = places
        return min(
            route(day, (first, *group))
            + routes(day, tuple(place for place in others if place not in group), vehicles - 1)
            for size in range(len(places))
            for group in combinations(others, size)
        )

    fleets = [5 if day["vehicles"] is None else day["vehicles"] for day in made["days"]]
    choices = [range(each["release"], min(each["due"] + 1, len(fleets))) for each in customers]
    return (
        min(
            sum(
                routes(day, tuple(at for at, on in enumerate(chosen, 1) if on == day), vehicles)
                for day, vehicles in enumerate(fleets)
            )
            for chosen in product(*choices)
        )
        / ticks
    )


def outlier():
    """`far` lies on tomorrow's route: waiting cuts the cost from 180 to 100."""
    return {
        "kind": "delivery",
        "depot": {"x": 0, "y": 0},
        "decimals": 0,
        "days": [{"vehicles": 1, "capacity": 10}, {"vehicles": 1, "capacity": 10}],
        "customers": [
            {"id": "near", "x": -5, "y": 0, "demand": 5, "due": 0},
            {"id": "far", "x": 40, "y": 0, "demand": 3},
            {"id": "later", "x": 45, "y": 0, "demand": 6, "release": 1},
        ],
    }


def vrp(points, name="day-k2", extra=""):
    """A VRPLIB file whose first point is the depot, with a demand of 4 at each other."""
    places = "".join(f"{node} {x} {y}\n" for node, (x, y) in enumerate(points, 1))
    demands = "".join(f"{node} {4 * (node > 1)}\n" for node in range(1, len(points) + 1))
    return (
        f"NAME : {name}\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\n"
        f"{extra}NODE_COORD_SECTION\n{places}DEMAND_SECTION\n{demands}DEPOT_SECTION\n1\n-1\nEOF\n"
    )
