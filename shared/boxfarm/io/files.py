"""Whole files, gzipped or not. None is ever left half written."""

import gzip
import os
import secrets
import zlib
from contextlib import suppress
from pathlib import Path

from boxfarm.errors import BoxfarmError, InputError

GZIP_MAGIC = b"\x1f\x8b"
JSON_EXTENSIONS = (".json", ".json.gz")
TABLE_EXTENSIONS = (".csv", ".parquet", ".arrow")
"""Those that hold one table and nothing else."""
EXTENSIONS = (*JSON_EXTENSIONS, *TABLE_EXTENSIONS, ".xlsx", ".html")
"""Those in which any result or report can be written."""
RESULT_EXTENSIONS = (*EXTENSIONS, ".geojson")
"""With the one that is only for routes."""


def read_file(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(GZIP_MAGIC) else data
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short", str(path)) from None
    except OSError as error:
        if str(path).lstrip().startswith("{"):
            raise InputError("a str is taken as a path; give JSON as bytes") from None
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None
    except ValueError:
        raise InputError("a path cannot hold a NUL", repr(str(path)[:60])) from None


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file whole or not at all. A name that ends in .gz is gzipped."""
    if path.suffix.lower() == ".gz":
        data = gzip.compress(data, 6, mtime=0)
    draft = path.with_name(f".boxfarm-{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise BoxfarmError(f"{path} could not be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
