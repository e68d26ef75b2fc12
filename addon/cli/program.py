"""Parsing arguments, running one command, and turning its outcome into output and a status."""

import argparse
import importlib
import json
import os
import pkgutil
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..core.errors import InputError
from ..formats import atomic, console
from . import commands
from .command import Command, Outcome, add_option_flags, parse_options, same_file

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def all_commands() -> dict[str, Command]:
    modules = [
        importlib.import_module(f"{commands.__name__}.{module.name}")
        for module in pkgutil.iter_modules(commands.__path__)
    ]
    return {module.COMMAND.name: module.COMMAND for module in modules}


def build_parser() -> argparse.ArgumentParser:
    # Without abbreviations, a new flag can never break a script that shortened an old one.
    parser = _Parser(
        prog="vertexkit",
        description="Count, split, strip and bake meshes for real-time use.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"vertexkit {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in all_commands().values():
        sub = subparsers.add_parser(
            command.name, help=command.summary, description=command.summary, allow_abbrev=False
        )
        sub.set_defaults(command=command)
        command.add_arguments(sub)
        if command.options:
            add_option_flags(sub, command.options)
        sub.add_argument("--json", action="store_true", help="Print the result as JSON")
        sub.add_argument("--report", metavar="PATH", type=Path, help="Write the JSON to a file")
    return parser


def main(argv: Sequence[str]) -> int:
    """Run a command in this process and return its exit status."""
    try:
        arguments = build_parser().parse_args(argv)
        _check(arguments)
        with console.stdout_to_stderr():
            outcome = arguments.command.run(arguments)
        _report(outcome, arguments)
    except SystemExit:  # --help and --version
        return DONE
    except InputError as error:
        return _refuse(str(error), argv)
    except ModuleNotFoundError as error:
        if error.name != "bpy":
            raise
        return _refuse("this Python has no bpy; install with Python 3.11 or 3.13", argv)
    except MemoryError:
        return _refuse("not enough memory for this input", argv)
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED
    return FAILED if outcome.failures else DONE


def run() -> NoReturn:
    """The entry point of the pip command."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    exit_now(main(sys.argv[1:]))


def exit_now(status: int) -> NoReturn:
    """Exit without the interpreter's shutdown, in which the bpy module can crash or hang."""
    if bpy := sys.modules.get("bpy"):
        scratch = Path(bpy.app.tempdir)
        if scratch.name.startswith("blender_"):
            shutil.rmtree(scratch, ignore_errors=True)
    sys.stderr.flush()
    os._exit(status)


def _check(arguments: argparse.Namespace) -> None:
    if arguments.command.options:
        parse_options(arguments, arguments.command.options)
    inputs = getattr(arguments, "files", None) or [getattr(arguments, "file", None)]
    if arguments.report and any(path and same_file(path, arguments.report) for path in inputs):
        raise InputError(f"{arguments.report} is an input; choose another --report")


def _report(outcome: Outcome, arguments: argparse.Namespace) -> None:
    document = _json(outcome.document)
    if arguments.report:
        atomic.write_text(arguments.report.absolute(), document + "\n")
    _print(document if arguments.json else outcome.text)
    for failure in outcome.failures:
        _complain(failure)


def _refuse(message: str, argv: Sequence[str]) -> int:
    _complain(message)
    if "--json" in argv:
        _print(_json({"error": message}))
    return BAD_INPUT


def _json(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2, default=os.fspath)


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # as in `vertexkit count ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _complain(message: str) -> None:
    print("vertexkit:", " ".join(message.splitlines()), file=sys.stderr)
