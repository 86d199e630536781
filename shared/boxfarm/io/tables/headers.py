"""Which column holds which field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from boxfarm.errors import InputError

HEADER_SEARCH_ROWS = 50

_CHOSEN, _USUAL, _VAGUE, _DISPLACED = range(4)

Row = Sequence[str | None]


class Field(NamedTuple):
    """Headers, separated by commas. A vague one counts only where there is no usual one."""

    usual: str
    vague: str = ""


class Vocabulary:
    """``chosen`` holds the user's own header for a field, or "" to ignore the field."""

    def __init__(self, fields: Mapping[str, Field], chosen: Mapping[str, str]) -> None:
        self.chosen = {name.lower(): header for name, header in chosen.items()}
        if unknown := self.chosen.keys() - fields.keys():
            cause = f"unknown field {min(unknown)[:60]!r}; choose from {', '.join(fields)}"
            raise InputError(cause, "column")
        self._meanings = {
            _key(header): (name, rank)
            for name, field in fields.items()
            for rank, headers in enumerate(field, _USUAL)
            for header in filter(None, headers.split(","))
        }

    def columns(self, header: Row) -> dict[str, list[int]]:
        """Each field's best columns. More than one is an ambiguity."""
        ranked: dict[str, dict[int, list[int]]] = {}
        for index, text in enumerate(header):
            for name, rank in self._meanings_of(text or ""):
                if self.chosen.get(name) != "":
                    ranked.setdefault(name, {}).setdefault(rank, []).append(index)
        # "Recipe 2" beside "Recipe" would otherwise be dropped unseen.
        for index, text in enumerate(header):
            name, rank = self._meanings.get(_key(text or "").rstrip("0123456789"), ("", 0))
            if rank in ranked.get(name, ()) and not self.knows(text or ""):
                ranked[name][rank].append(index)
        return {name: ranks[min(ranks)] for name, ranks in ranked.items()}

    def knows(self, header: str) -> bool:
        return bool(self._meanings_of(header))

    def ignores(self, header: str) -> bool:
        return any(self.chosen.get(name) == "" for name, _ in self._meanings_of(header))

    def is_chosen(self, field: str, header: str) -> bool:
        return bool(self.chosen.get(field)) and _plain(self.chosen[field]) == _plain(header)

    def likeness(self, row: Row) -> tuple[int, int]:
        """How much the row looks like a header. A title has fewer cells, and fewer known words."""
        cells = [cell for cell in row if cell and cell.strip()]
        fields = {name for cell in cells for name, _ in self._meanings_of(cell)}
        return len(fields), len(cells) if fields else min(len(cells), 2)

    def find_header(self, rows: Iterable[Row]) -> int:
        scores = list(map(self.likeness, rows))
        return scores.index(max(scores))

    def _meanings_of(self, header: str) -> list[tuple[str, int]]:
        """Fields, each with a rank of which the lowest wins."""
        chosen = [(name, _CHOSEN) for name in self.chosen if self.is_chosen(name, header)]
        name, rank = self._meanings.get(_key(header), ("", _VAGUE))
        if not chosen:
            return [(name, rank)] if name else []
        # The choice may be meant for one file, while another uses the header as usual.
        return [*chosen, (name, _DISPLACED)] if rank == _USUAL else chosen


def _plain(header: str) -> str:
    return " ".join(header.casefold().split())


@lru_cache(4096)
def _key(header: str) -> str:
    """Without case, spacing, punctuation, or a unit in brackets."""
    return re.sub(r"\([^()]{2,}\)|[\W_]", "", header[:100].casefold())
