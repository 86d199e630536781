"""Days with mixed fleets, depots, windows and shifts, solved with none of the product's code."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product
from random import Random


def mixed_day(seed, depots=2, days=1):
    """A delivery instance with five customers, in whole numbers."""
    random = Random(seed)
    size = depots + 5

    def sometimes(value):
        return value if random.random() < 0.4 else None

    def table():
        return [[random.randint(2, 20) for _ in range(size)] for _ in range(size)]

    def vehicle(name, capacity):
        terms = {"count": random.choice([1, 1, 2, None]), "fixed_cost": random.choice([0, 5, 30])}
        limits = {"max_length": sometimes(45), "max_duration": sometimes(random.randint(35, 70))}
        base = {"depot": sometimes(f"D{depots - 1}"), "distance_cost": random.randint(1, 3)}
        return {"id": name, "capacity": capacity, **terms, **limits, **base}

    def customer(name):
        opens, release = random.choice([0, 0, 20, 50]), random.randrange(days)
        hours = {"opens": opens, "closes": sometimes(opens + 30), "service": random.randint(0, 6)}
        base = {"depot": sometimes("D0") if name == "a" else None, "release": release}
        return {"id": name, "demand": random.randint(1, 6), **hours, **base}

    return {
        "kind": "delivery",
        "depots": [
            {"id": f"D{at}", "closes": sometimes(110), "service": at} for at in range(depots)
        ],
        "customers": [customer(name) for name in "abcde"],
        "days": [{}] * days,
        "vehicle_types": [vehicle("van", 8), vehicle("lorry", 16)],
        "travel": {"distances": table(), "durations": table(), "decimals": 0},
    }


def as_compartments(day):
    """The same problem, if it has one depot and one day."""
    hours = "opens", "closes", "service"
    return {
        "kind": "compartments",
        "depot": {name: day["depots"][0][name] for name in hours[1:]},
        "customers": [
            {name: each[name] for name in ("id", *hours)}
            | {"suborders": [{"id": each["id"], "product": "p", "size": each["demand"]}]}
            for each in day["customers"]
        ],
        "products": [{"id": "p", "temperature": "t"}],
        "configurations": [
            {name: value for name, value in each.items() if name not in ("capacity", "depot")}
            | {"compartments": [{"temperature": "t", "capacity": each["capacity"]}]}
            for each in day["vehicle_types"]
        ],
        "travel": day["travel"],
    }


def as_production(day):
    """The same problem, if it has one day, no loading time and no customer tied to a depot."""

    def window(site):
        return {"window": [site.get("opens", 0), site["closes"] or 10_000]}

    return {
        "kind": "production",
        "periods": 1,
        "plants": [{"id": each["id"], **window(each)} for each in day["depots"]],
        "customers": [
            {"id": each["id"], "demand": each["demand"], "service_time": each["service"]}
            | window(each)
            for each in day["customers"]
        ],
        "vehicle_types": day["vehicle_types"],
        "travel": day["travel"],
    }


def optimum(day):
    """Infinity if there is no plan."""
    sites, first = [*day["depots"], *day["customers"]], len(day["depots"])
    fleets = [
        (vehicle, depot, on)
        for on, vehicle, depot in product(
            range(len(day["days"])), day["vehicle_types"], range(first)
        )
        if vehicle["depot"] in (None, sites[depot]["id"])
    ]

    def lasts(path, departure):
        clock = departure
        for here, there in pairwise(path):
            clock += day["travel"]["durations"][here][there] + sites[here]["service"] * (
                here >= first
            )
            clock = max(clock, sites[there].get("opens", 0))
            if clock > (sites[there]["closes"] or math.inf):
                return math.inf
        return clock - departure

    @cache
    def route(index, stops):
        (vehicle, depot, on), own = fleets[index], [sites[stop] for stop in stops]
        is_allowed = all(
            each["depot"] in (None, sites[depot]["id"]) and 0 <= on - each["release"] <= 1
            for each in own
        )
        if not is_allowed or sum(each["demand"] for each in own) > vehicle["capacity"]:
            return math.inf
        paths = [(depot, *order, depot) for order in permutations(stops)]
        legs = day["travel"]["distances"]
        for length, path in sorted((sum(legs[a][b] for a, b in pairwise(p)), p) for p in paths):
            departures = range(sites[depot]["service"], 52)
            is_quick = any(
                lasts(path, at) <= (vehicle["max_duration"] or 10_000) for at in departures
            )
            if is_quick and length <= (vehicle["max_length"] or math.inf):
                return vehicle["fixed_cost"] + vehicle["distance_cost"] * length
        return math.inf

    @cache
    def cover(stops, idle):
        if not stops:
            return 0
        best = math.inf
        for size, (index, count) in product(range(len(stops)), enumerate(idle)):
            for others in combinations(stops[1:], size) if count else ():
                if (cost := route(index, (stops[0], *others))) < best:
                    left = tuple(stop for stop in stops[1:] if stop not in others)
                    best = min(
                        best, cost + cover(left, (*idle[:index], count - 1, *idle[index + 1 :]))
                    )
        return best

    return cover(
        tuple(range(first, len(sites))), tuple(each["count"] or 5 for each, _, _ in fleets)
    )
