"""Checked access to the fields of a JSON document that a person may have edited."""

import re
import sys
from dataclasses import dataclass
from typing import Any

from ...core.errors import InputError

_PLAIN_NAME = re.compile(r"[^\x00-\x1f/\\:]{1,200}")


@dataclass(frozen=True)
class Field:
    """A value, with its place in the document for error messages."""

    value: Any
    document: str
    path: str = ""

    def wrong(self, expected: str) -> InputError:
        """The error for a value that is not what it must be."""
        return InputError(f"{self.document}: {self.path or 'the document'} must be {expected}")

    def __getitem__(self, key: str) -> "Field":
        field = self.get(key, None)
        if field.value is None:
            raise InputError(f"{self.document}: {field.path} is missing")
        return field

    def get(self, key: str, default: Any) -> "Field":
        """A member that may be missing."""
        path = f"{self.path}.{key if key.isprintable() else repr(key)}".lstrip(".")
        return Field(self.mapping().get(key, default), self.document, path)

    def mapping(self) -> dict[str, Any]:
        """A JSON object, as it is."""
        if not isinstance(self.value, dict):
            raise self.wrong("an object")
        return self.value

    def members(self) -> dict[str, "Field"]:
        """The members of a JSON object."""
        return {key: self[key] for key in self.mapping()}

    def entries(self, count: int | None = None) -> list["Field"]:
        """The entries of a list, which must be `count` if that is given."""
        if not isinstance(self.value, list) or count not in (None, len(self.value)):
            raise self.wrong("a list" if count is None else f"a list of {count}")
        return [Field(v, self.document, f"{self.path}[{i}]") for i, v in enumerate(self.value)]

    def number(self) -> float:
        """A finite number."""
        if type(self.value) not in (int, float) or not abs(self.value) <= sys.float_info.max:
            raise self.wrong("a number")
        return float(self.value)

    def whole(self, least: int, most: int) -> int:
        """A whole number in a range. Some editors write 60 as 60.0."""
        number = self.number()
        if not number.is_integer() or not least <= number <= most:
            raise self.wrong(f"a whole number from {least} to {most}")
        return int(number)

    def vector(self) -> tuple[float, float, float]:
        """Three numbers."""
        x, y, z = (entry.number() for entry in self.entries(3))
        return x, y, z

    def flag(self) -> bool:
        """true or false."""
        if not isinstance(self.value, bool):
            raise self.wrong("true or false")
        return self.value

    def text(self, *choices: str) -> str:
        """A string, which must be among the choices if there are any."""
        if not isinstance(self.value, str) or (choices and self.value not in choices):
            raise self.wrong(f"one of {', '.join(choices)}" if choices else "text")
        return self.value

    def file_name(self) -> str:
        """The name of a file in the document's own folder."""
        if not is_plain_name(self.text()):
            raise self.wrong("the name of a file in the bake's folder, with no path")
        return self.value


def is_plain_name(name: str) -> bool:
    """Whether a name stays in its folder, on every platform."""
    return bool(_PLAIN_NAME.fullmatch(name) and name.strip(". ")) and name.isprintable()
