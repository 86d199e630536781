"""Files in the VRPLIB format.

The library `vrplib` trusts its input: it drops the nodes' numbers unread, and fails without
naming a line. So each line is checked here, and the library only lays out explicit distances.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from boxfarm.errors import InputError
from boxfarm.io.tables.encodings import decoded
from boxfarm.io.tables.values import quoted
from boxfarm.io.uploads import Upload, blaming
from boxfarm.kinds.routing import NEEDS
from boxfarm.kinds.routing.geometry import Points, Rounding
from boxfarm.kinds.routing.reading import vrplib_keys
from boxfarm.kinds.routing.schema import MAX_DISTANCE_COST, Travel, VehicleType

MAX_NODES = 100_000
MAX_VALUE = 10**9
"""The largest magnitude of any number in a file."""
EXACT_DECIMALS = 3
"""To how many the distances of EXACT_2D are kept, and those of files with several fleets."""
SOLOMON_TRAVEL = Travel(1, "down")
"""As in the best known solutions of the sets with time windows."""
SIGNATURE_BYTES = 20_000
"""How far into a file of another extension to look for a section's heading."""

_ROUNDINGS: dict[str, Rounding] = {
    "EUC_2D": "nearest",
    "EXACT_2D": "nearest",
    "EXPLICIT": "nearest",
    "FLOOR_2D": "down",
    "CEIL_2D": "up",
}
_SECTIONS = {"NODE_COORD", "DISPLAY_DATA", "DEMAND", "DEPOT", "EDGE_WEIGHT"}
_TIME_SECTIONS = {"TIME_WINDOW", "SERVICE_TIME"}
_VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_length",
    "VEHICLES_MAX_DURATION": "max_duration",
}
"""In PyVRP's dialect, each is a key for all vehicles, or a section with a row for each."""
_SIGNATURE = re.compile(rb"(?im)^\s*(NODE_COORD|DEMAND|EDGE_WEIGHT)_SECTION")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")

Numbers = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class VrplibFile:
    """Every array has the depots first, and then the customers in the order of their numbers."""

    name: str
    """NAME, or an empty string."""
    nodes: list[int]
    """The number that each has in the file."""
    points: Points | None
    """(nodes, 2): x and y. None if the file has explicit distances only."""
    distances: Numbers | None
    """(nodes, nodes), if the file lists them."""
    rounding: Rounding
    """How EDGE_WEIGHT_TYPE makes distances whole."""
    demands: NDArray[np.int64]
    """(nodes,): from DEMAND_SECTION."""
    capacity: int
    """What the largest vehicle holds."""
    vehicles: int | None
    """From VEHICLES, or else from -kN in NAME or in the file's name, where that means a fleet."""
    max_length: float | None
    """Of a route: the lesser of DISTANCE and VEHICLES_MAX_DISTANCE."""
    windows: Numbers | None
    """(nodes, 2): the earliest and latest start of service."""
    service_times: Numbers | None
    """(nodes,): from SERVICE_TIME_SECTION, or else SERVICE_TIME for every customer."""
    max_duration: float | None = None
    """Of a route, with its waiting and service: VEHICLES_MAX_DURATION."""
    is_exact: bool = False
    """Whether distances are not to be rounded at all."""
    doubts: tuple[str, ...] = ()
    """What the file holds that was not used."""
    fleet_doubt: str | None = None
    """What was made of a -kN in the name."""
    depots: int = 1
    """How many there are."""
    vehicle_types: tuple[VehicleType, ...] = ()
    """If vehicles differ or have costs, or there are several depots, which go by their numbers."""
    is_length_timed: bool = False
    """Whether ``max_length`` is DISTANCE, which in Christofides's set counts service times too."""

    def travel(self, usual: Travel) -> Travel:
        """``usual`` has the rounding that the kind's own benchmarks give to EUC_2D."""
        if self.distances is not None:
            usual = replace(usual, distances=tuple(map(tuple, self.distances.tolist())))
        if self.rounding != "nearest":
            return replace(usual, decimals=0, rounding=self.rounding)
        is_exact = self.is_exact or self.vehicle_types
        return replace(usual, decimals=EXACT_DECIMALS, rounding="nearest") if is_exact else usual

    def warnings(self, *, is_fleet_given: bool) -> list[str]:
        return [*self.doubts, *filter(None, [None if is_fleet_given else self.fleet_doubt])]


class _Line(NamedTuple):
    place: str
    """Where it is, as an error names it."""
    words: list[str]
    """Those of a section's row, or a key's whole value."""


def is_vrplib(file: Upload) -> bool:
    return file.name.lower().removesuffix(".gz").endswith(".vrp") or (
        not file.is_json and bool(_SIGNATURE.search(file.data[:SIGNATURE_BYTES]))
    )


def read_vrplib(file: Upload, code_page: str | None = None) -> VrplibFile:
    """Raises InputError, which names the file and the line."""
    with blaming(file.name):
        return _Reader(decoded(file.data, code_page, lambda _warning: None)).read(file.name)


class _Reader:
    def __init__(self, text: str) -> None:
        self.keys: dict[str, _Line] = {}
        self.sections: dict[str, list[_Line]] = {}
        self.nodes: list[int] = []
        self.depots: list[int] = []
        rows = None
        for number, content in enumerate(re.split(r"\r\n?|\n", text), 1):
            place, words = f"line {number}", content.split()
            key, colon, value = (part.strip() for part in content.partition(":"))
            key = key.upper()
            if not words or words[0].startswith("#"):
                continue
            if rows is _ENDED:
                raise InputError("there is more after EOF; give each instance a file", place)
            if key == "EOF":
                rows = _ENDED
            elif key.endswith("_SECTION"):
                rows = self._open(key.removesuffix("_SECTION"), place)
            elif colon:
                if key in self.keys and key != "COMMENT":
                    raise InputError(f"{quoted(key)} is given twice", place)
                value = f"{self._text(key)} {value}".strip()
                self.keys[key], rows = _Line(place, [value]), None
            elif rows is None:
                raise InputError(f"{quoted(content)} is neither KEY : VALUE nor a section", place)
            else:
                rows.append(_Line(place, words))

    def read(self, file_name: str) -> VrplibFile:
        if not self.keys and not self.sections:
            raise InputError("it is empty")
        metric = self._text("EDGE_WEIGHT_TYPE").upper() or "EUC_2D"
        if metric not in _ROUNDINGS:
            cause = f"EDGE_WEIGHT_TYPE {quoted(metric)} is not one of {', '.join(_ROUNDINGS)}"
            raise InputError(cause, self.keys["EDGE_WEIGHT_TYPE"].place)
        doubts = [
            doubt
            for key, (place, (value,)) in self.keys.items()
            if (doubt := vrplib_keys.check(key, value, place, metric))
        ]
        self.nodes = self._nodes()
        types = self._vehicle_types()
        capacity = max(
            (each.capacity for each in types), default=self._value("CAPACITY", is_whole=True)
        )
        if capacity is None:
            raise InputError("CAPACITY is missing")
        is_explicit = metric == "EXPLICIT"
        drawn = next((s for s in ("NODE_COORD", "DISPLAY_DATA") if s in self.sections), None)
        names = f"{self._text('NAME')} {PurePath(file_name).name}"
        vehicles, fleet_doubt = self._value("VEHICLES", is_whole=True), None
        if vehicles is None and not types:
            vehicles, fleet_doubt = vrplib_keys.fleet_in_name(names, self._text("COMMENT"))
        demands = self._table("DEMAND", 1, is_whole=True)[:, 0].astype(np.int64)
        if unused := demands[: len(self.depots)].sum():
            doubts.append(f"the depot's demand of {unused:,} was not used")
        if "EDGE_WEIGHT" in self.sections and not is_explicit:
            doubts.append("EDGE_WEIGHT_SECTION was not used, as EDGE_WEIGHT_TYPE is not EXPLICIT")
        limits = filter(None, map(self._value, ("DISTANCE", "VEHICLES_MAX_DISTANCE")))
        return VrplibFile(
            self._text("NAME"),
            self.nodes,
            None
            if is_explicit and not drawn
            else self._table(drawn or "NODE_COORD", 2, -MAX_VALUE),
            self._distances() if is_explicit else None,
            _ROUNDINGS[metric],
            demands,
            int(capacity),
            None if vehicles is None else int(vehicles),
            min(limits, default=None),
            self._table("TIME_WINDOW", 2) if "TIME_WINDOW" in self.sections else None,
            self._service_times(),
            self._value("VEHICLES_MAX_DURATION") or None,
            metric == "EXACT_2D",
            tuple(doubts),
            fleet_doubt,
            len(self.depots),
            types,
            "DISTANCE" in self.keys,
        )

    def _vehicle_types(self) -> tuple[VehicleType, ...]:
        """Vehicles that are alike in every field make a type."""
        listed = [name for name in _VEHICLE_FIELDS if name in self.sections]
        has_costs = self._value("VEHICLES_FIXED_COST") or "VEHICLES_UNIT_DISTANCE_COST" in self.keys
        if not (listed or has_costs or len(self.depots) > 1):
            return ()
        count = self._value("VEHICLES", is_whole=True)
        if listed:
            count = count or len(self._rows(listed[0]))
        elif count and len(self.depots) > 1:
            raise InputError("with several depots, VEHICLES needs a VEHICLES_DEPOT_SECTION")
        vehicles = range(1, int(min(count or 1, MAX_NODES)) + 1 if listed else 2)
        columns: dict[str, list[Any]] = {}
        for name, field in _VEHICLE_FIELDS.items():
            is_whole = field in ("capacity", "depot")
            if name in listed:
                columns[field] = self._table(name, 1, is_whole=is_whole, of=vehicles)[:, 0].tolist()
            elif (value := self._value(name, is_whole=is_whole)) or (
                value == 0 and "cost" in field
            ):
                columns[field] = [value] * len(vehicles)
            if is_whole and field in columns:
                columns[field] = list(map(int, columns[field]))
        if not all(columns.get("capacity", [0])):
            raise InputError("CAPACITY is missing, or is 0")
        if strangers := set(columns.get("depot", ())) - set(self.depots):
            raise InputError(f"VEHICLES_DEPOT names node {min(strangers)}, which is no depot")
        if max(columns.get("distance_cost", [0])) > MAX_DISTANCE_COST:
            raise InputError(f"VEHICLES_UNIT_DISTANCE_COST may be {MAX_DISTANCE_COST:,} at most")
        alike = Counter(zip(*columns.values(), strict=True))
        return tuple(
            VehicleType(
                f"type {number}",
                count=size if listed else None if count is None else int(count),
                **dict(zip(columns, values, strict=True)),
            )
            for number, (values, size) in enumerate(alike.items(), 1)
        )

    def _open(self, section: str, place: str) -> list[_Line]:
        if section not in _SECTIONS | _TIME_SECTIONS | _VEHICLE_FIELDS.keys():
            raise InputError(f"{quoted(f'{section}_SECTION')} is not supported", place)
        if section in self.sections:
            raise InputError(f"{section}_SECTION is given twice", place)
        return self.sections.setdefault(section, [])

    def _text(self, key: str) -> str:
        return self.keys[key].words[0] if key in self.keys else ""

    def _value(self, key: str, *, is_whole: bool = False) -> float | None:
        line = self.keys.get(key)
        return _number(line.words[0], f"{line.place}, {key}", 0, is_whole) if line else None

    def _rows(self, section: str) -> list[_Line]:
        if not self.sections.get(section):
            raise InputError(f"{section}_SECTION is missing or empty")
        return self.sections[section]

    def _nodes(self) -> list[int]:
        nodes = sorted({_node(row.words[0], row.place) for row in self._rows("DEMAND")})
        dimension = self._value("DIMENSION", is_whole=True)
        if dimension not in (None, len(nodes)):
            raise InputError(f"DIMENSION is {dimension:.0f}, but {len(nodes)} nodes have a demand")
        if len(nodes) > MAX_NODES:
            raise InputError(f"there are over {MAX_NODES:,} nodes")
        rows = self.sections.get("DEPOT", [])
        depots = [
            (_node(word, row.place), row) for row in rows for word in row.words if word != "-1"
        ]
        for depot, row in depots:
            if depot not in nodes:
                raise InputError(f"the depot {depot} is not a node", row.place)
        self.depots = list(dict.fromkeys(depot for depot, _ in depots)) or nodes[:1]
        return [*self.depots, *(node for node in nodes if node not in self.depots)]

    def _table(
        self,
        section: str,
        width: int,
        low: int = 0,
        *,
        is_whole: bool = False,
        of: range | None = None,
    ) -> Numbers:
        """A row for each node or, if ``of`` has their numbers, for each vehicle."""
        values: dict[int, list[float]] = {}
        noun, stranger = (
            ("node", "has no demand") if of is None else ("vehicle", "is beyond VEHICLES")
        )
        known = set(of or self.nodes)
        for place, (first, *words) in self._rows(section):
            node = _node(first, place)
            if len(words) != width:
                raise InputError(f"a row of {section}_SECTION needs {width + 1} numbers", place)
            if node in values or node not in known:
                raise InputError(
                    f"{noun} {node} {'is listed twice' if node in values else stranger}", place
                )
            values[node] = [_number(word, place, low, is_whole) for word in words]
        if missing := known - values.keys():
            raise InputError(f"{section}_SECTION lacks {noun} {min(missing)}")
        return np.array([values[node] for node in of or self.nodes])

    def _service_times(self) -> Numbers | None:
        if "SERVICE_TIME" in self.sections:
            return self._table("SERVICE_TIME", 1)[:, 0]
        each = self._value("SERVICE_TIME")
        return None if each is None else np.where(np.isin(self.nodes, self.depots), 0.0, each)

    def _distances(self) -> Numbers:
        NEEDS.require("reading explicit distances")
        from vrplib.parse.parse_distances import parse_distances

        size, layout = len(self.nodes), self._text("EDGE_WEIGHT_FORMAT").upper()
        expected = {"FULL_MATRIX": size * size, "LOWER_ROW": math.comb(size, 2)}
        if layout not in expected:
            raise InputError(f"EDGE_WEIGHT_FORMAT should be {' or '.join(expected)}")
        rows = self._rows("EDGE_WEIGHT")
        values = [_number(word, row.place, 0, False) for row in rows for word in row.words]
        if len(values) != expected[layout]:
            raise InputError(
                f"EDGE_WEIGHT_SECTION has {len(values):,} numbers, not {expected[layout]:,}"
            )
        table: Numbers = parse_distances([values], "EXPLICIT", layout).reshape(size, size)
        order = np.argsort(np.argsort(self.nodes))
        return table[np.ix_(order, order)]


_ENDED: list[_Line] = []
"""Stands for the open section once EOF has been read."""


def _node(word: str, place: str) -> int:
    return int(_number(word, place, 0, True))


def _number(word: str, place: str, low: int, is_whole: bool) -> float:
    value = float(word) if _NUMBER.fullmatch(word) else math.nan
    if not low <= value <= MAX_VALUE or (is_whole and not value.is_integer()):
        noun = "whole number" if is_whole else "number"
        raise InputError(f"{quoted(word)} is not a {noun} from {low:,} to {MAX_VALUE:,}", place)
    return value
