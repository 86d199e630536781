"""From a form of files to the JSON request that says the same."""

import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

import msgspec
from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8
from boxfarm.io.files import GZIP_MAGIC
from boxfarm.io.unpacking import unpacked_size
from boxfarm.io.uploads import Upload, blaming
from boxfarm.kinds.reading import read_uploads
from boxfarm.kinds.registry import all_extras
from boxfarm.models.status import MAX_NAME
from boxfarm_api.bodies import gunzip, option_values, too_large
from boxfarm_api.offload import allowance, weigh

FORM_TYPE = "multipart/form-data"
MAX_PARTS = 2_000
MAX_TEXT_BYTES = 1_000_000

_JSON_PLACE = re.compile(r"(?:jobs\[(?P<job>\d+)\]\.)?(?P<field>\w+)\.?(?P<rest>.*)", re.DOTALL)


class Form(NamedTuple):
    body: bytes
    """A JobRequest or a BatchRequest."""
    names: list[str]
    """The main file of each job."""
    warnings: list[str]

    def blame(self, error: InputError) -> InputError:
        """An error in the body, placed in the form that the user sent."""
        place = _JSON_PLACE.fullmatch(error.place)
        if place and place["field"] == "instance":
            name = self.names[int(place["job"] or 0)]
            return InputError(error.cause, place["rest"]).within(name, ": ")
        if place and place["field"] == "previous":
            return InputError(error.cause, "previous_job")
        return error


def read_form(body: bytes, content_type: str, limit: int, is_batch: bool) -> Form:
    """``limit`` holds for the files once unpacked, and for the instances that they make."""
    fields = _unpack(_parts(body, content_type), limit)
    inputs = fields.pop("input", [])
    if not inputs:
        raise InputError("the form has no file in this field", "input")
    kind, options, previous = (_single(fields, n) for n in ("kind", "options", "previous_job"))
    if previous and "previous" in fields:
        raise InputError("give either this or `previous`, not both", "previous_job")
    values = option_values((options or "{}").encode())
    labels = {
        "name": _single(fields, "name"),
        "tags": [_text(part) for part in fields.pop("tag", [])],
        "webhook": _single(fields, "webhook"),
    }
    files = {name for name, extra in all_extras().items() if extra.is_file}
    extras = {
        name: [part if name in files else _text(part) for part in parts]
        for name, parts in fields.items()
    }
    readings = [reading for _, reading in read_uploads(inputs, kind, extras)]
    if len(readings) > 1 and not is_batch:
        raise InputError(f"these files make {len(readings)} jobs; post them as a batch", "input")
    if (size := sum(len(reading.document) for reading in readings)) > limit:
        raise too_large("the instance that the files make", limit)
    weigh(size)
    jobs = [{"instance": msgspec.Raw(each.document), "previous": previous} for each in readings]
    request = {"jobs": jobs} if is_batch else jobs[0]
    return Form(
        msgspec.json.encode(
            {**request, "options": values, **{name: v for name, v in labels.items() if v}}
        ),
        [reading.name for reading in readings],
        list(dict.fromkeys(warning for reading in readings for warning in reading.warnings)),
    )


def _parts(body: bytes, content_type: str) -> list[tuple[str, Upload]]:
    parts: list[tuple[str, Upload]] = []

    def add(field: bytes | None, file_name: bytes | None, data: bytes) -> None:
        # A browser sends the fields that were left empty, too.
        if file_name or data.strip():
            field_name, name = (
                (text or b"").decode(errors="replace")[:MAX_NAME]
                for text in (field, file_name or field)
            )
            parts.append((field_name, Upload(name, data)))

    boundary = parse_options_header(content_type)[1].get(b"boundary")
    if not boundary or b"--%b--" % boundary not in body:
        raise InputError("the form is cut short, or its boundary is not the one in Content-Type")
    if body.count(b"--" + boundary) > MAX_PARTS + 1:
        raise InputError(f"the form has over {MAX_PARTS:,} parts")
    try:
        parser = FormParser(
            FORM_TYPE,
            lambda field: add(field.field_name, None, field.value or b""),
            lambda file: add(file.field_name, file.file_name, _content(file.file_object)),
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": math.inf},
        )
        parser.write(body)
        parser.finalize()
    except FormParserError as error:
        raise InputError(f"the form is malformed: {error}") from None
    return parts


def _content(file: Any) -> bytes:
    file.seek(0)
    return bytes(file.read())


def _unpack(parts: list[tuple[str, Upload]], limit: int) -> dict[str, list[Upload]]:
    fields = defaultdict(list)
    room = limit
    for field, (name, data, _) in parts:
        with blaming(name):
            most = int(min(room, allowance())) + 1
            data = gunzip(data, most) if data.startswith(GZIP_MAGIC) else data
            weigh(size := unpacked_size(data, most))
        if (room := room - size) < 0:
            raise too_large(f"once {name} is unpacked, the form", limit)
        fields[field].append(Upload(name, data))
    return dict(fields)


def _single(fields: dict[str, list[Upload]], name: str) -> str | None:
    parts = fields.pop(name, [])
    if len(parts) > 1:
        raise InputError("it may be given only once", name)
    return _text(parts[0]) if parts else None


def _text(part: Upload) -> str:
    if len(part.data) > MAX_TEXT_BYTES:
        raise InputError(f"it is over the limit of {MAX_TEXT_BYTES:,} bytes", part.name)
    return as_utf8(part.data).decode(errors="replace").strip()
