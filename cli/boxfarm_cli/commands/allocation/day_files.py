"""The files and settings of a horizon, read a day at a time."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from msgspec.structs import asdict

from boxfarm.io.documents import document_of
from boxfarm.io.files import read_file
from boxfarm.io.uploads import Upload, blaming, upload_of
from boxfarm.kinds.allocation.horizon import calendar
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.schema import Allocation, AllocationInstance, Factory
from boxfarm.kinds.reading import read_uploads
from boxfarm_cli.commands.inputs import naming_flags, warn

BY_FACTORY = "stock", "shipping"
"""The tables that name today's factories, and so need not fit those that are announced."""


class DayFiles:
    def __init__(
        self,
        orders: Sequence[Path],
        factories: Sequence[Path],
        eligibility: Sequence[Path],
        capacities: Sequence[str],
        tables: Mapping[str, Sequence[Path]],
        texts: Mapping[str, Sequence[str]],
        previous: Path | None,
    ) -> None:
        """``tables`` are dated files and ``texts`` hold on all days, by the names of extras."""
        self.orders = calendar.by_lead_day(orders)
        self.previous = previous
        self._tables = tables
        dated = [path for paths in tables.values() for path in paths]
        self.paths = [*orders, *factories, *eligibility, *dated, *filter(None, [previous])]
        self._factories, self._eligibility = factories, eligibility
        self._capacities, self._texts = capacities, texts
        self._warned: set[str] = set()
        self._digests: dict[int, str] = {}

    @property
    def flags(self) -> list[str]:
        """Those that a planner who continues a plan is likely to need again."""
        costs = {name: self._texts.get(name) for name in ("move_cost", "unplaced_cost")}
        given = {
            "factories": self._factories,
            "capacity": self._capacities,
            **self._tables,
            **costs,
        }
        return [f"--{name.replace('_', '-')}" for name, values in given.items() if values]

    @property
    def not_begun(self) -> dict[Path, int]:
        """The tables that hold only after the last of the days, with their lead days."""
        days = {path: calendar.lead_day_in(path) for each in self._tables.values() for path in each}
        return {p: day for p, day in days.items() if day is not None and day < min(self.orders)}

    def digest(self, lead_day: int) -> str:
        if lead_day not in self._digests:
            self._digests[lead_day] = hashlib.sha256(read_file(self.orders[lead_day])).hexdigest()
        return self._digests[lead_day]

    def read(self, lead_day: int, yesterday: Allocation | Path | None) -> AllocationInstance:
        return self._read(lead_day, self._setting(lead_day), list(self._tables), yesterday)

    def announced(
        self, lead_day: int, notice: int, yesterday: Allocation | None
    ) -> Sequence[Factory] | None:
        """The factories as they will be after the notice, if that is not as they are."""
        coming = self._setting(max(0, lead_day - notice))
        if coming == self._setting(lead_day):
            return None
        tables = [name for name in self._tables if name not in BY_FACTORY]
        return self._read(lead_day, coming, tables, yesterday).factories

    def _setting(self, lead_day: int) -> tuple[Path | None, list[str]]:
        factories = calendar.file_in_force(self._factories, lead_day)
        return factories, calendar.capacities_in_force(self._capacities, lead_day)

    def _read(
        self,
        lead_day: int,
        setting: tuple[Path | None, list[str]],
        tables: Sequence[str],
        yesterday: Allocation | Path | None,
    ) -> AllocationInstance:
        orders = upload_of(self.orders[lead_day])
        paths = {
            "factories": setting[0],
            "eligibility": calendar.file_of_day(self._eligibility, lead_day),
            "previous": yesterday if isinstance(yesterday, Path) else None,
            **{name: calendar.latest_begun(self._tables[name], lead_day) for name in tables},
        }
        texts = {"capacity": setting[1], **self._texts}
        extras: dict[str, Sequence[Upload | str]] = {
            **{name: [upload_of(path)] for name, path in paths.items() if path},
            **{name: values for name, values in texts.items() if values},
        }
        # The reader matches yesterday's names to those in tables. JSON alone needs none of that.
        is_alone = orders.is_json and not extras
        if isinstance(yesterday, Allocation) and not is_alone:
            extras["previous"] = [Upload(f"before lead day {lead_day}", document_of(yesterday))]
        with naming_flags():
            ((_, reading),) = read_uploads([orders], KIND.name, extras)
        warn(warning for warning in reading.warnings if warning not in self._warned)
        self._warned.update(reading.warnings)
        with blaming(reading.name):
            if is_alone and isinstance(yesterday, Allocation):
                return KIND.parse(KIND.follow(reading.document, asdict(yesterday)))
            return KIND.parse(reading.document)
