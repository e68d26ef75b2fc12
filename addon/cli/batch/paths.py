"""Paths in a job file: spelled for any system, with patterns in `file` and fields in `out`."""

import fnmatch
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ...core.errors import InputError
from ...formats import inputs
from ...formats.job_file import BACKSLASH_ADVICE
from ...options import suggestion

_WILD = re.compile(r"[*?]|\[.+\]")
_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")


def job_path(key: str, text: str) -> Path:
    if not text.strip():
        raise InputError(f"{key} is empty")
    if re.search(r"[\0-\x1f]", text):  # in "models\tree.obj", TOML reads \t as a tab
        raise InputError(f"{key} {text!r} has a control character; {BACKSLASH_ADVICE}")
    spelled = text.replace("\\", "/")
    if os.name != "nt" and (re.match("[A-Za-z]:/", spelled) or text.startswith("\\\\")):
        raise InputError(f"{key} {text} is a Windows path; make it relative to the job file")
    if os.name != "nt" and text.startswith("//"):
        raise InputError(f"{key} {text} is relative to a .blend; make it relative to the job file")
    return Path(os.path.expanduser(spelled))  # noqa: PTH111 - the method raises on ~name


def normal(path: Path) -> Path:
    return Path(os.path.normpath(path))


def identity(path: Path) -> str:
    """The same for paths that are one file on any system, so that a job file can travel."""
    return _folded(os.path.realpath(path))


def is_pattern(folder: Path, given: Path) -> bool:
    """A name such as `rock [old].obj` is taken as it is, if there is such a file."""
    return bool(_WILD.search(str(given))) and not inputs.spelled_on_disk(folder / given).exists()


def matches(folder: Path, pattern: Path, planned: Iterable[Path]) -> dict[Path, Path]:
    """What a pattern matches, on the disk or among the files that earlier jobs will write.

    Each path maps to its folder relative to the fixed start of the pattern.
    """
    fixed = next(n for n, part in enumerate(pattern.parts) if _WILD.search(part))
    base = inputs.spelled_on_disk(normal(folder.joinpath(*pattern.parts[:fixed])))
    parts = pattern.parts[fixed:]
    found = set(_walk(base, parts))
    for path in planned:
        if path.is_relative_to(base) and _fits(path.relative_to(base).parts, parts):
            found.add(path)
    return {path: path.parent.relative_to(base) for path in sorted(found)}


def filled(key: str, text: str, fields: Mapping[str, str]) -> str:
    def fill(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0][0]
        if found[1] not in fields:
            known = ", ".join(f"{{{name}}}" for name in fields)
            hint = suggestion(found[1], fields) or f"; the fields are {known}"
            raise InputError(f"{key} has the unknown field {found[0]}{hint}")
        return fields[found[1]]

    return _FIELD.sub(fill, text)


def _walk(path: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    if not parts:
        yield path
        return
    children: list[Path] = []
    with suppress(OSError):
        children = list(path.iterdir())
    if parts[0] == "**":
        yield from _walk(path, parts[1:] or ("*",))
        for child in children:
            if _name_fits(child.name, "*") and not child.is_symlink():
                yield from _walk(child, parts)
        return
    for child in children:
        if _name_fits(child.name, parts[0]):
            yield from _walk(child, parts[1:])


def _fits(names: tuple[str, ...], parts: tuple[str, ...]) -> bool:
    if not names or not parts:
        return names == parts
    if parts[0] == "**":
        return _fits(names, parts[1:] or ("*",)) or _fits(names[1:], parts)
    return _name_fits(names[0], parts[0]) and _fits(names[1:], parts[1:])


def _name_fits(name: str, part: str) -> bool:
    """In any case, so that *.obj finds ROCK.OBJ; and as in a shell, not if it is hidden."""
    hidden = name.startswith(".") and not part.startswith(".")
    return not hidden and fnmatch.fnmatchcase(_folded(name), _folded(part))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()
