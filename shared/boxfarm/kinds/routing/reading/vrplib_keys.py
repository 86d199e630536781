"""The keys of a VRPLIB file: each is read, is harmless, or would change the problem."""

import re

from boxfarm.errors import InputError
from boxfarm.io.tables.values import quoted

_READ = re.compile(
    r"NAME|COMMENT|DIMENSION|CAPACITY|DISTANCE|"
    r"VEHICLES(_MAX_DISTANCE|_MAX_DURATION|_FIXED_COST|_UNIT_DISTANCE_COST)?"
    r"|SERVICE_TIME|EDGE_WEIGHT_(TYPE|FORMAT)"
)
_HARMLESS = re.compile(
    r"DISPLAY_DATA_TYPE|NODE_COORD_TYPE|(BEST|OPT|BKS|LOWER_BOUND|UPPER_BOUND).*"
    r"|AUTHORS?|SOURCE|REFERENCE|URL|LICEN[CS]E|DATE|CREATED|YEAR|VERSION|SEED|ID|DESCRIPTION"
)
# What else these types have is in sections or keys, which are checked by themselves.
_PLAIN_TYPE = re.compile(r"(A|D|C|HF|MD)*VRP(TW)?")
_OTHER_TYPES = {
    r"[ACD]*O[CD]*VRP.*|OPEN.*": "routes that do not return to the depot",
    r"C?(SD|SPLIT).*": "deliveries that are split or limited to some vehicles",
    r"MT.*VRP.*|.*VRPMT.*": "several trips for a vehicle",
    r".*(PD|VRPM?B).*": "goods to collect",
    r"CCVRP|.*M?LP|TRP": "the least sum of arrival times",
    r"PC.*|T?OP(TW)?": "customers that may be left out",
    r"P(VRP).*": "visits that recur",
    r".*TSP.*": "a salesman's tour",
}
_FLEET_IN_NAME = re.compile(
    r"(?:(?P<set>[A-Za-z]+)[0-9]*-n[0-9]+)?-k(?P<count>[0-9]{1,6})(?![0-9])"
)
_SETS_WITH_FLEETS = {None, "A", "B", "E", "F", "M", "P"}
"""Those of CVRPLIB in whose names -kN is a limit. None is for a name that follows no set's form."""


def check(key: str, value: str, place: str, metric: str) -> str | None:
    """A doubt, if the key may matter. Raises InputError if it does, and cannot be kept."""
    if key == "TYPE":
        return _check_type(re.sub(r"[\W_]", "", value.upper()), place)
    # LKH scales distances only to keep their decimals.
    is_precision = key == "SCALE" and (metric == "EXACT_2D" or value == "1")
    if is_precision or _READ.fullmatch(key) or _HARMLESS.fullmatch(key):
        return None
    if re.fullmatch(r"0*\.?0*", value):
        return None
    if re.match(r"(?i)[-+.]?[0-9]|(yes|true)$", value):
        cause = f"{quoted(key)} may change the problem, and cannot be kept"
        raise InputError(f"{cause}; remove the line to go on without it", place)
    return f"{place}: {quoted(key)} is not known, and was not used"


def fleet_in_name(name: str, comment: str) -> tuple[int | None, str | None]:
    """The limit that a -kN sets, and what to say of it. In the X set and its like it is none."""
    if not (found := _FLEET_IN_NAME.search(name)):
        return None, None
    count = int(found["count"])
    if found["set"] in _SETS_WITH_FLEETS or re.search(
        rf"(?i)(trucks|vehicles)\W*{count}\b", comment
    ):
        return count, f"-k{count} in its name was taken as the fleet; for another, add --vehicles N"
    return None, (
        f"-k{count} in its name is only the fewest routes in the {found['set']} set, so the fleet "
        "is unlimited; to limit it, add --vehicles N"
    )


def _check_type(name: str, place: str) -> str | None:
    if not name or _PLAIN_TYPE.fullmatch(name):
        return None
    for pattern, meaning in _OTHER_TYPES.items():
        if re.fullmatch(pattern, name):
            raise InputError(
                f"TYPE {quoted(name)} means {meaning}, which cannot be planned; "
                "to solve it as a plain problem, write CVRP",
                place,
            )
    return f"{place}: TYPE {quoted(name)} is not known, and was read as CVRP"
