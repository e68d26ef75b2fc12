"""Writing so that a file under its final name is always whole."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import InputError

STAGING_PREFIX = ".vertexkit-"


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """A hidden scratch folder inside `folder`, so that moving a file out of it is atomic.

    It is removed afterwards, with the folders made for it if nothing else was put in them.
    A failure to write becomes an InputError.
    """
    made = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=STAGING_PREFIX, dir=folder))
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from error
    finally:
        for parent in made:
            if parent.is_dir() and not any(parent.iterdir()):
                parent.rmdir()


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name. On success it replaces `path`.

    Files and folders written beside it, such as an OBJ's materials, are moved too, and first.
    """
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    with staging_folder(path.parent) as staging:
        main = staging / path.name
        yield main
        for file in [f for f in staging.rglob("*") if f.is_file() and f != main] + [main]:
            target = path.parent / file.relative_to(staging)
            target.parent.mkdir(parents=True, exist_ok=True)
            with file.open("r+b") as stream:
                os.fsync(stream.fileno())
            file.replace(target)


def write_bytes(path: Path, data: bytes) -> None:
    with staged(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8"))
