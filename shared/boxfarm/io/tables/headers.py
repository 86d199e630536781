"""Which column holds which field."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from boxfarm.errors import InputError

HEADER_SEARCH_ROWS = 50

_CHOSEN, _USUAL, _VAGUE, _DISPLACED, _RARE = range(5)
_LIKENESS = 0.82
"""How alike a header and a known one must be, by ``difflib``, for it to count as a slip."""
_PIVOT_CAPTION = re.compile(r"(?i)\s*(sum|count) of ")
_DAILY = re.compile(r"\bdaily\b|(\b(per|a|each)|/) ?day\b")
_NUMBERING = re.compile(
    r"(?i)(?<![0-9])[0-9]{1,2}(st|nd|rd|th)?(?![0-9])|(?<=[ _])([a-h]|one|two|three|four|five)$"
    r"|^(first|second|third|fourth|fifth)(?=[ _])"
)
_PERIOD = re.compile(r"(?i)week|wk|day|month")

Row = Sequence[str | None]


class Field(NamedTuple):
    """Headers, separated by commas. A vague one counts only where there is no usual one."""

    usual: str
    vague: str = ""
    rare: str = ""
    """One of these counts only where there is no other, and then the earliest does."""


class Vocabulary:
    """``chosen`` holds the user's own headers for a field, or "" to ignore the field.

    ``ignored`` are the headers of columns, and the titles of sheets, that are to be passed over.
    """

    def __init__(
        self,
        fields: Mapping[str, Field],
        chosen: Mapping[str, str | Sequence[str]],
        ignored: Iterable[str] = (),
    ) -> None:
        self.fields = list(fields)
        self.chosen = {
            name.lower(): [each] if isinstance(each, str) else list(each)
            for name, each in chosen.items()
        }
        if unknown := self.chosen.keys() - fields.keys():
            cause = f"unknown field {min(unknown)[:60]!r}; choose from {', '.join(fields)}"
            raise InputError(cause, "column")
        self._chosen = {name: set(map(plain, each)) for name, each in self.chosen.items()}
        self._ignored = set(map(plain, ignored))
        self._meanings = {
            _key(header): (name, rank + place * (rank == _RARE))
            for name, field in fields.items()
            for rank, headers in zip((_USUAL, _VAGUE, _RARE), field, strict=True)
            for place, header in enumerate(filter(None, headers.split(",")))
        }

    def columns(self, header: Row) -> dict[str, list[int]]:
        """Each field's best columns. More than one is an ambiguity."""
        ranked: dict[str, dict[int, list[int]]] = {}
        for index, text in enumerate(header):
            for name, rank in self._meanings_of(text or ""):
                if not self.is_off(name):
                    ranked.setdefault(name, {}).setdefault(rank, []).append(index)
        return {name: ranks[min(ranks)] for name, ranks in ranked.items()}

    def numbered(self, header: Sequence[str], field: str) -> list[int]:
        """The columns that share the field's work, as Recipe 1 and Recipe 2 do, or else none."""
        stems = [_key(_NUMBERING.sub("", text.casefold(), 1)) for text in header]
        own = self.columns(header).get(field) or [
            index
            for index in self.columns(stems).get(field, ())
            if _NUMBERING.search(header[index]) and not self.knows(header[index])
        ]
        shared = {stems[index] for index in own}
        if len(shared) > 1 and not self.is_chosen(field, header[own[0]]):
            return []
        found = [
            index
            for index, stem in enumerate(stems)
            if index in own or (stem in shared and not _PERIOD.search(stem))
        ]
        return found if len(found) > 1 or field not in self.columns(header) else []

    def knows(self, header: str) -> bool:
        return bool(self._meanings_of(header))

    def meanings(self, header: str) -> list[str]:
        return [name for name, _ in self._meanings_of(header)]

    def is_rare(self, header: str) -> bool:
        return all(rank >= _RARE for _, rank in self._meanings_of(header))

    def resembled(self, header: str) -> str | None:
        """The field whose header this may be a misspelling of."""
        close = get_close_matches(_key(header), self._meanings, 1, _LIKENESS)
        return self._meanings[close[0]][0] if close else None

    def ignores(self, header: str) -> bool:
        return any(map(self.is_off, self.meanings(header)))

    def is_ignored(self, name: str) -> bool:
        return plain(name) in self._ignored

    def is_off(self, field: str) -> bool:
        return self._chosen.get(field) == {""}

    def is_chosen(self, field: str, header: str) -> bool:
        return bool(header) and plain(header) in self._chosen.get(field, ())

    def likeness(self, row: Row) -> tuple[int, int]:
        """How much the row looks like a header. A title has fewer cells, and fewer known words."""
        cells = [cell for cell in row if cell and cell.strip()]
        if cells and _PIVOT_CAPTION.match(cells[0]):
            return 0, 0
        fields = {name for cell in cells for name in self.meanings(cell)}
        return len(fields), len(cells) if fields else min(len(cells), 2)

    def find_header(self, rows: Iterable[Row]) -> int:
        rows = list(rows)
        scores = list(map(self.likeness, rows))
        # One known word may be only the name of a place, such as "depot".
        if max(scores)[0] < 2 and (square := _header_of_square(rows)) is not None:
            return square
        if max(scores)[0]:
            return scores.index(max(scores))
        # With no known word, a grid's header is the first row to name all columns but its corner.
        filled = [{at for at, cell in enumerate(row) if cell and cell.strip()} for row in rows]
        beside_corner = set(sorted(set().union(*filled))[1:])
        full = [each >= beside_corner for each in filled]
        return max(range(len(rows)), key=lambda index: (scores[index], full[index]))

    def _meanings_of(self, header: str) -> list[tuple[str, int]]:
        """Fields, each with a rank of which the lowest wins."""
        chosen = [(name, _CHOSEN) for name in self.chosen if self.is_chosen(name, header)]
        known = (
            (self._meanings[key][0], max(self._meanings[key][1], least))
            for key, least in _keys(header)
            if key in self._meanings
        )
        name, rank = next(known, ("", _VAGUE))
        if not chosen:
            return [(name, rank)] if name else []
        # The choice may be meant for one file, while another uses the header as usual.
        return [*chosen, (name, _DISPLACED)] if rank == _USUAL else chosen


def _header_of_square(rows: Sequence[Row]) -> int | None:
    """The first row that names most of the rows below it, as a table of distances does."""
    names = [[plain(cell or "") for cell in row] for row in rows]
    for index, row in enumerate(names):
        below = {later[0] for later in names[index + 1 :] if later} - {""}
        if len(below) > 1 and 2 * len(below & set(row[1:])) > len(below):
            return index
    return None


def plain(header: str) -> str:
    return " ".join(header.casefold().split())


def words_of(header: str) -> str:
    """In lower case, with a space between each, as from deliveryDate or DELIVERY_DATE."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100])
    return " ".join(re.split(r"[\W_]+", spaced.casefold())).strip()


def made_of(words: str) -> str:
    """A pattern for a header, as ``words_of`` gives it, that has no other words than these."""
    return rf"^(?:(?:{words}|a|the|of|for|is|per|in|to|on)(?: |$))+$"


def without(words: str, pattern: str) -> str:
    """Likewise, for one that has the pattern and none of the words."""
    return rf"^(?!.*\b(?:{words})\b).*?(?:{pattern})"


@lru_cache(4096)
def _keys(header: str) -> tuple[tuple[str, int], ...]:
    """From the fullest reading to the barest, each with the best rank that it can have.

    So "Capacity (max)" is not "Capacity", and "Max per day" and "Sum of Qty" are understood.
    """
    text = bare = header[:100].casefold().replace("_", " ").strip()
    if caption := _PIVOT_CAPTION.match(text):
        bare = text[caption.end() :] if caption[1] == "sum" else "count"
    readings = (text, _USUAL), (_DAILY.sub("", bare), _RARE)
    return tuple(
        (_key(each), rank) for text, rank in readings for each in (re.sub("[()]", "", text), text)
    )


@lru_cache(4096)
def _key(header: str) -> str:
    """Without case, spacing, punctuation, or a unit in brackets."""
    return re.sub(r"\([^()]{2,}\)|[\W_]", "", header[:100].casefold())
