"""Production instances from users' files: JSON, or the `.prp` format."""

from typing import Any

import msgspec

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8
from boxfarm.io.json import decode
from boxfarm.io.tables.encodings import decoded
from boxfarm.io.tables.values import whole_number
from boxfarm.io.uploads import Extras, Reading, Upload, blaming
from boxfarm.kinds.production.reading.prp import read_prp
from boxfarm.kinds.production.schema import MAX_VALUE, ProductionInstance
from boxfarm.kinds.routing.reading.measures import flag_in


def read(file: Upload, extras: Extras) -> Reading:
    vehicles = flag_in(extras, "vehicles", lambda text: whole_number(text, MAX_VALUE))
    warnings: list[str] = []
    with blaming(file.name):
        if file.is_json:
            document = as_utf8(file.data)
        elif file.frame is not None or file.name.lower().endswith(
            (".csv", ".tsv", ".xlsx", ".parquet", ".arrow")
        ):
            raise InputError("production is read from JSON or a .prp file, not from a table")
        else:
            # Only comments can hold more than ASCII, so any code page will do.
            text = decoded(file.data, "latin-1", warnings.append)
            document = msgspec.json.encode(read_prp(text, warnings.append))
        decode(document, ProductionInstance)
    # A worker learns the kind from the instance alone.
    fields = decode(document, dict[str, Any]) | {"kind": "production"}
    if vehicles is not None:
        fields["plants"] = [plant | {"vehicles": vehicles} for plant in fields["plants"]]
    return Reading(file.name, msgspec.json.encode(fields), warnings)
