"""Typed JSON decoding whose errors name the place and the cause."""

import re
from typing import TypeVar

import msgspec

from boxfarm.errors import InputError

T = TypeVar("T")

_PLACED = re.compile(r"(?P<cause>.*) - at `(?:key` in `)?\$\.?(?P<place>.*)`", re.DOTALL)
_PLAIN_WORDS = {
    "Object contains unknown field": "unknown field",
    "Object missing required field": "missing field",
    "Expected": "expected",
    "Invalid enum value": "unsupported value",
}


def decode(document: bytes | msgspec.Raw, model: type[T]) -> T:
    try:
        return msgspec.json.decode(document, type=model)
    except msgspec.ValidationError as error:
        placed = _PLACED.fullmatch(str(error))
        cause, place = (placed["cause"], placed["place"]) if placed else (str(error), "")
        for jargon, plain in _PLAIN_WORDS.items():
            cause = cause.replace(jargon, plain, 1)
        raise InputError(cause[:300], place) from None
    except msgspec.DecodeError as error:
        raise InputError(f"not valid JSON: {_with_line(str(error), document)}") from None
    except UnicodeDecodeError:
        raise InputError("not valid JSON: the text is not UTF-8") from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None


def _with_line(message: str, document: bytes | msgspec.Raw) -> str:
    def line(offset: re.Match[str]) -> str:
        number = bytes(document).count(b"\n", 0, int(offset[1])) + 1
        return f"(line {number}, byte {offset[1]})"

    return re.sub(r"\(byte (\d+)\)", line, message.removeprefix("JSON is malformed: "))
