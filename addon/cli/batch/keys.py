"""A job's keys as flags. They are read off the command's parser, so a new flag is a new key."""

import argparse
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...options import suggestion
from ..arguments import actions, all_commands, command_parser

OWN_KEYS = ("command", "file")
# These are about how a result is printed or where work is done, which is the batch's affair.
_NOT_KEYS = {"help", "json", "csv", "blender"}


@functools.cache
def job_parsers() -> dict[str, argparse.ArgumentParser]:
    """The commands that can be jobs: those that take a FILE."""
    parsers = {name: command_parser(c) for name, c in all_commands().items() if name != "batch"}
    return {
        name: parser
        for name, parser in parsers.items()
        if any(a.dest in ("file", "files") and not a.option_strings for a in actions(parser))
    }


@functools.cache
def keys_of(command: str) -> dict[str, argparse.Action]:
    return {
        action.option_strings[0].removeprefix("--"): action
        for action in actions(job_parsers()[command])
        if action.option_strings and action.dest not in _NOT_KEYS
    }


def spelled_as_flags(table: Mapping[str, Any], commands: list[str]) -> dict[str, Any]:
    """The table with `max_size` as `max-size`, and `no-uv = true` as `uv = false`.

    A key that none of the commands has is refused.
    """
    known = {key: action for command in commands for key, action in keys_of(command).items()}
    spelled: dict[str, Any] = {}
    for given, value in table.items():
        key = given.replace("_", "-")
        negated = known.get(key.removeprefix("no-")) if key not in known else None
        if isinstance(negated, argparse.BooleanOptionalAction):
            key, value = key.removeprefix("no-"), not _boolean(key, value)
        if key not in known and key not in OWN_KEYS:
            raise InputError(f"unknown key {given!r}{_hint(key, known)}")
        if key in spelled:
            raise InputError(f"{key} is given twice")
        spelled[key] = value
    return spelled


def is_path(command: str, key: str) -> bool:
    return keys_of(command)[key].type is Path


def flags(command: str, key: str, value: Any) -> list[str]:
    """One key as arguments. Each is --flag=value, since a value may begin with a hyphen."""
    action, flag = keys_of(command)[key], f"--{key}"
    tool = job_parsers()[command].get_default("command").options
    declared = next((each for each in tool.declared() if each.flag == key), None) if tool else None
    if declared:
        # `frames = 5` means what --frames 5 does.
        value = declared.checked(str(value) if key == "frames" and type(value) is int else value)
    if isinstance(action, argparse.BooleanOptionalAction):
        return [flag if _boolean(key, value) else f"--no-{key}"]
    if action.nargs == 0 or (action.nargs == "?" and isinstance(value, bool)):
        return [flag] if _boolean(key, value) else []
    items = [_text(key, item) for item in (value if isinstance(value, list | tuple) else [value])]
    if not declared and isinstance(action.default, list):  # a flag that is repeated
        return [f"{flag}={item}" for item in items]
    return [f"{flag}={','.join(items)}"]


def _hint(key: str, known: Mapping[str, argparse.Action]) -> str:
    if key in ("workers", "timeout", "force", "scheduler", "blender"):
        return f"; give it to the batch, as --{key}"
    if key in ("csv", "json"):
        return f"; give out the ending .{key}"
    # Keywords of the Python API are the likeliest wrong names.
    by_keyword = {action.dest.replace("_", "-"): name for name, action in known.items()}
    by_keyword |= {"input": "file", "source": "file", "path": "file"}
    if key in by_keyword:
        return f"; did you mean {by_keyword[key]!r}?"
    if owners := [command for command in job_parsers() if key in keys_of(command)]:
        near = suggestion(key, [*known, *OWN_KEYS])
        return f", which is for {' and '.join(owners)}{near}"
    listed = ", ".join([*OWN_KEYS, *known])
    return suggestion(key.lower(), [*known, *OWN_KEYS]) or f"; the keys are {listed}"


def _boolean(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}")
    return value


def _text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | Path):
        raise InputError(f"{key} must be text or a number, not {value!r}")
    if "\0" in str(value):
        raise InputError(f"{key} has a null character")
    return str(value)
