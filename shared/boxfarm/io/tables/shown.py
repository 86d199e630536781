"""Cells whose stored value would mislead, rewritten in a sheet's XML as the text that they show.

fastexcel reads an error as a blank, 100% as 1 and 007 as 7, and has no option to do otherwise.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from xml.etree import ElementTree

from boxfarm.io.tables.amounts import PENCE, currency_in
from boxfarm.io.tables.grid import FORMATTED
from boxfarm.io.tables.values import NOT_CALCULATED, ROUNDED

_PERCENT = "0%"
_BUILT_IN = {"9": _PERCENT, "10": _PERCENT}
_CELL = re.compile(
    rb"<c( [^<>]*[^<>/])>(<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?(?:<v ?/>|<v>([^<]*)</v>)?</c>"
)
_TEXT_CELL = b'<c r="%b" t="str"><v>%b</v></c>'
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
_NUMBER = re.compile(rb"-?\d{1,30}(\.\d{1,30})?([Ee][-+]?\d{1,3})?")
_LONG_NUMBER = re.compile(rb"<v>(?:\d{16}|[\d.]{1,30}[Ee]\+?\d\d)")


def styles_in(xml: bytes | None) -> dict[bytes, str]:
    """The number format of each cell style that shows a percentage or leading zeros."""
    return {
        style: _PERCENT if "%" in code else code
        for style, code in _formats(xml).items()
        if re.fullmatch(r"0{2,30}|[#,0.]+\\? ?%", code)
    }


def currencies_in(xml: bytes | None) -> dict[bytes, str]:
    """The currency of each cell style that shows one."""
    # In [$€-407], only the euro is shown, and _€ is a space as wide as one.
    shown = {
        style: re.sub(r"\[\$([^-\]]*)[^\]]*\]|_.|AM/PM|A/P", r"\1", code)
        for style, code in _formats(xml).items()
    }
    named = {style: currency_in(code) for style, code in shown.items()}
    # A number that is shown as pence keeps its value, so it cannot be told from pounds.
    return {style: name for style, name in named.items() if name and name != PENCE}


def as_currencies(sheet: bytes, currencies: Mapping[bytes, str]) -> bytes:
    """With the currency in place of each number that is formatted as money."""

    def rewrite(cell: re.Match[bytes]) -> bytes:
        attributes = dict(_ATTRIBUTE.findall(cell[1]))
        currency = currencies.get(attributes.get(b"s", b"0"))
        if not (currency and cell[3] and b"r" in attributes) or attributes.get(b"t", b"n") != b"n":
            return cell[0]
        return _TEXT_CELL % (attributes[b"r"], (FORMATTED + currency).encode())

    has_money = any(b' s="%b"' % style in sheet for style in currencies)
    return _CELL.sub(rewrite, sheet) if has_money else sheet


def as_shown(sheet: bytes, styles: Mapping[bytes, str]) -> bytes:
    def rewrite(cell: re.Match[bytes]) -> bytes:
        attributes = dict(_ATTRIBUTE.findall(cell[1]))
        style = styles.get(attributes.get(b"s", b"0"))
        text = _text(attributes.get(b"t", b"n"), bool(cell[2]), cell[3], style)
        if text is None or b"r" not in attributes:
            return cell[0]
        return _TEXT_CELL % (attributes[b"r"], text)

    is_plain = not (styles or b't="e"' in sheet or b"</f>" in sheet or _LONG_NUMBER.search(sheet))
    return sheet if is_plain else _CELL.sub(rewrite, sheet)


def _formats(xml: bytes | None) -> dict[bytes, str]:
    """The number format of each cell style, where the workbook spells it out or it is a share."""
    if xml is None:
        return {}
    root = ElementTree.fromstring(xml)
    formats = dict(_BUILT_IN)
    for custom in root.iterfind("{*}numFmts/{*}numFmt"):
        formats[custom.get("numFmtId", "")] = custom.get("formatCode", "")
    used = (style.get("numFmtId", "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index: formats[each] for index, each in enumerate(used) if each in formats}


def _text(kind: bytes, is_formula: bool, value: bytes | None, style: str | None) -> bytes | None:
    if kind == b"e":
        return value
    if kind != b"n":
        return None
    if not value or not _NUMBER.fullmatch(value):
        return NOT_CALCULATED.encode() if is_formula else None
    number = Decimal(value.decode())
    if abs(number) >= 10**15:
        return ROUNDED.encode()
    if style == _PERCENT:
        return f"{float(number * 100):.12g}%".encode()
    return b"%0*d" % (len(style), int(number)) if style and number == int(number) else None
