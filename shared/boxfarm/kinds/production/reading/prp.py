"""Files in the `.prp` format, which holds the benchmark sets of Archetti and of Boudia."""

import re
from collections.abc import Callable
from typing import Any

from boxfarm.errors import InputError
from boxfarm.io.tables.values import number, quoted, whole_number
from boxfarm.kinds.production.schema import MAX_CUSTOMERS, MAX_PERIODS, MAX_VALUE

ARCHETTI, BOUDIA = 1, 2
"""The values of the header's Type."""
PLACEHOLDER_FLEET = 2085
"""What Archetti's files have for k, whatever the fleet."""
SINGLE_VEHICLE_CUSTOMERS = 14
"""Studies of that set use one vehicle for so many customers, and otherwise any number."""
KEYS = {
    "Type": "the set",
    "n": "customers",
    "l": "periods",
    "u": "unit cost",
    "f": "setup cost",
    "C": "production capacity",
    "Q": "vehicle capacity",
    "k": "vehicles",
    "mc": "cost of distance",
}
"""The header's keys, and what messages call them."""
_SITE = re.compile(r"(\S+) (\S+) (\S+?) ?: ?h (\S+) L (\S+) L0 (\S+)", re.IGNORECASE)

Line = tuple[str, list[str]]
"""Its place and its words."""


def read_prp(text: str, warn: Callable[[str], None]) -> dict[str, Any]:
    """The instance, under the conventions of the published results. Raises InputError."""
    header, site_lines, demand_lines = _sections(text)
    if (family := _whole(*header["Type"])) not in (ARCHETTI, BOUDIA):
        raise InputError("Type should be 1 or 2", header["Type"][0])
    if family == BOUDIA and "mc" not in header:
        raise InputError(f"the header lacks mc ({KEYS['mc']})")
    count, periods = _whole(*header["n"], 1, MAX_CUSTOMERS), _whole(*header["l"], 1, MAX_PERIODS)
    plant, *customers = map(_site, _in_order(site_lines, range(count + 1), "site"))
    demands = _in_order(demand_lines, range(1, count + 1), "demand")
    for customer, (place, (_, *words)) in zip(customers, demands, strict=True):
        if len(words) != periods:
            raise InputError(f"there are {len(words)} demands, but l is {periods}", place)
        customer["demand"] = [_whole(place, word) for word in words]
    plant |= {
        "capacity": _limit(*header["C"]),
        "unit_cost": _amount(*header["u"]),
        "setup_cost": _amount(*header["f"]),
        "vehicles": _whole(*header["k"]),
    }
    if family == ARCHETTI and plant["vehicles"] == PLACEHOLDER_FLEET:
        plant["vehicles"] = 1 if count == SINGLE_VEHICLE_CUSTOMERS else None
    if family == BOUDIA:
        _follow_boudia(plant, customers, periods, warn)
    return {
        "kind": "production",
        "periods": periods,
        "vehicle_capacity": _whole(*header["Q"], 1),
        "travel": {"cost": _amount(*header["mc"]) if "mc" in header else 1, "rounded": True},
        "plants": [plant],
        "customers": customers,
    }


def _follow_boudia(
    plant: dict[str, Any],
    customers: list[dict[str, Any]],
    periods: int,
    warn: Callable[[str], None],
) -> None:
    # What is made can ship a period later, which is the same as making nothing in the first.
    capacity = MAX_VALUE if plant["capacity"] is None else plant["capacity"]
    plant["capacity"] = [0] + [capacity] * (periods - 1)
    if all(customer["holding_cost"] == 1 for customer in customers):
        warn("the customers' h of 1 in a Type 2 file is read as 0, as in published results")
        for customer in customers:
            customer["holding_cost"] = 0


def _sections(text: str) -> tuple[dict[str, tuple[str, str]], list[Line], list[Line]]:
    header: dict[str, tuple[str, str]] = {}
    sites: list[Line] = []
    demands: list[Line] | None = None
    spellings = {key.lower(): key for key in KEYS}
    for count, content in enumerate(re.split(r"\r\n?|\n", text.rstrip("\x1a")), 1):
        place, words = f"line {count}", content.split()
        if not words or words[0].startswith("#"):
            continue
        key = spellings.get(words[0].lower())
        if demands is not None:
            demands.append((place, words))
        elif words in (["d"], ["D"]):
            demands = []
        elif key and len(words) == 2:
            if header.setdefault(key, (place, words[1]))[0] != place:
                raise InputError(f"{key} is given twice", place)
        elif site := _SITE.fullmatch(" ".join(words)):
            sites.append((place, list(site.groups())))
        else:
            forms = "a header such as 'n 14' nor a site such as '1 35 13 : h 8 L 48 L0 40'"
            raise InputError(f"{quoted(content.strip())} is neither {forms}", place)
    if missing := [key for key in KEYS if key not in header and key != "mc"]:
        raise InputError(f"the header lacks {missing[0]} ({KEYS[missing[0]]})")
    if demands is None:
        raise InputError("the line 'd', which the demands follow, is missing")
    return header, sites, demands


def _in_order(lines: list[Line], expected: range, noun: str) -> list[Line]:
    found: dict[int, Line] = {}
    for place, words in lines:
        site = _whole(place, words[0], expected[0], expected[-1])
        if found.setdefault(site, (place, words))[0] != place:
            raise InputError(f"{site} has a second {noun} line", place)
    if missing := [site for site in expected if site not in found]:
        raise InputError(f"the {noun} line of {missing[0]} is missing")
    return [found[site] for site in expected]


def _site(line: Line) -> dict[str, Any]:
    place, (name, x, y, holding, storage, stock) = line
    return {
        "id": _whole(place, name),
        "x": _amount(place, x, -MAX_VALUE),
        "y": _amount(place, y, -MAX_VALUE),
        "holding_cost": _amount(place, holding),
        "storage": _limit(place, storage),
        "initial_stock": _whole(place, stock),
    }


def _limit(place: str, word: str) -> int | None:
    return None if _amount(place, word, 0, float("inf")) > MAX_VALUE else _whole(place, word)


def _whole(place: str, word: str, low: int = 0, high: int = MAX_VALUE) -> int:
    try:
        value = whole_number(word, MAX_VALUE)
    except InputError as error:
        raise error.within(place) from None
    return int(_within(place, word, value, low, high))


def _amount(place: str, word: str, low: float = 0, high: float = MAX_VALUE) -> float:
    try:
        if "," in word:
            raise InputError(f"{quoted(word)} has a comma; write digits and a decimal point")
        value = float(number(word))
    except InputError as error:
        raise error.within(place) from None
    return _within(place, word, value, low, high)


def _within(place: str, word: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        side = f"below {low:,}" if value < low else f"above {high:,}"
        raise InputError(f"{quoted(word)} is {side}", place)
    return value
