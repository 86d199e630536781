"""The files and settings of a horizon, read a day at a time."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from boxfarm.io.documents import document_of
from boxfarm.io.files import read_file
from boxfarm.io.uploads import Upload, blaming, upload_of
from boxfarm.kinds.allocation.horizon import calendar
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.schema import Allocation, AllocationInstance, Factory
from boxfarm.kinds.reading import read_uploads
from boxfarm_cli.commands.inputs import naming_flags, warn


class DayFiles:
    def __init__(
        self,
        orders: Sequence[Path],
        factories: Sequence[Path],
        eligibility: Sequence[Path],
        capacities: Sequence[str],
        dialect: Mapping[str, Sequence[str]],
        previous: Path | None,
    ) -> None:
        self.orders = calendar.by_lead_day(orders)
        self.previous = previous
        self.paths = [*orders, *factories, *eligibility, *filter(None, [previous])]
        self._factories, self._eligibility = factories, eligibility
        self._capacities, self._dialect = capacities, dialect
        self._warned: set[str] = set()
        self._digests: dict[int, str] = {}

    @property
    def flags(self) -> list[str]:
        """Those that a planner who continues a plan is likely to need again."""
        given = {"--factories": self._factories, "--capacity": self._capacities}
        return [flag for flag, values in given.items() if values]

    def digest(self, lead_day: int) -> str:
        if lead_day not in self._digests:
            self._digests[lead_day] = hashlib.sha256(read_file(self.orders[lead_day])).hexdigest()
        return self._digests[lead_day]

    def read(self, lead_day: int, yesterday: Allocation | Path | None) -> AllocationInstance:
        return self._read(lead_day, self._setting(lead_day), yesterday)

    def announced(
        self, lead_day: int, notice: int, yesterday: Allocation | None
    ) -> Sequence[Factory] | None:
        """The factories as they will be after the notice, if that is not as they are."""
        coming = self._setting(max(0, lead_day - notice))
        if coming == self._setting(lead_day):
            return None
        return self._read(lead_day, coming, yesterday).factories

    def _setting(self, lead_day: int) -> tuple[Path | None, list[str]]:
        factories = calendar.file_in_force(self._factories, lead_day)
        return factories, calendar.capacities_in_force(self._capacities, lead_day)

    def _read(
        self,
        lead_day: int,
        setting: tuple[Path | None, list[str]],
        yesterday: Allocation | Path | None,
    ) -> AllocationInstance:
        orders = upload_of(self.orders[lead_day])
        paths = {
            "factories": setting[0],
            "eligibility": calendar.file_of_day(self._eligibility, lead_day),
            "previous": yesterday if isinstance(yesterday, Path) else None,
        }
        texts = {"capacity": setting[1], **self._dialect}
        extras: dict[str, Sequence[Upload | str]] = {
            **{name: [upload_of(path)] for name, path in paths.items() if path},
            **{name: values for name, values in texts.items() if values},
        }
        # The reader matches yesterday's names to those in tables. Plain JSON needs none of that.
        is_plain = orders.is_json and not extras
        if isinstance(yesterday, Allocation) and not is_plain:
            extras["previous"] = [Upload(f"before lead day {lead_day}", document_of(yesterday))]
        with naming_flags():
            ((_, reading),) = read_uploads([orders], KIND.name, extras)
        warn(warning for warning in reading.warnings if warning not in self._warned)
        self._warned.update(reading.warnings)
        with blaming(reading.name):
            today = KIND.parse(reading.document)
        if is_plain and isinstance(yesterday, Allocation):
            today.previous = yesterday
        return today
