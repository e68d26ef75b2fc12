"""The header of a .blend."""

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path

from .faults import FaultError

_GZIP, _ZSTANDARD = b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
# BLENDER-v405 until 4.5; from 5.0, BLENDER17-01v0500.
_HEADER = re.compile(rb"BLENDER(?:[-_][vV](\d{3})|\d\d-\d\d[vV](\d{4}))")
_HEADER_BYTES = 32


def check(path: Path) -> None:
    with path.open("rb") as file:
        if not file.read(_HEADER_BYTES).startswith((b"BLENDER", _GZIP, _ZSTANDARD)):
            raise FaultError("it is not a .blend file")


def saved_by(path: Path) -> tuple[int, int] | None:
    """The version of the Blender that saved a file, if its header can be read."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        file.seek(0)
        if head.startswith(_GZIP):
            with suppress(OSError, EOFError, zlib.error):
                head = gzip.GzipFile(fileobj=file).read(_HEADER_BYTES)
        elif head.startswith(_ZSTANDARD):
            try:
                import zstandard  # type: ignore[import-not-found, unused-ignore]
            except ImportError:  # Blender ships it, but Linux distributions may leave it out
                return None
            with suppress(zstandard.ZstdError):
                head = zstandard.ZstdDecompressor().stream_reader(file).read(_HEADER_BYTES)
    found = _HEADER.match(head)
    return divmod(int(found[1] or found[2]), 100) if found else None
