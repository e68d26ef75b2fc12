"""Running a command in a process of its own, so that a crash or a hang becomes a `Result`.

The process runs `child.py`. It reads a request from a scratch folder, and leaves its result there.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.errors import InputError
from .trace import BAD_INPUT, FAILED, INTERRUPTED, Result

PACKAGE = Path(__file__).resolve().parents[1]

_POLL_SECONDS = 0.1
_SECONDS_TO_CLEAR_UP = 3.0
_LOG_BYTES = 4000


@dataclass(frozen=True)
class Launch:
    """How to run commands."""

    blender: str = ""  # a Blender to run them in, in place of this Python
    timeout: float | None = None
    as_job: bool = False  # hold back what it prints, and stamp what it reads and writes
    package: str = ""  # a copy of this package to run


@dataclass
class Watch:
    """What a running command shares with another thread."""

    stop: threading.Event = field(default_factory=threading.Event)
    log: Path | None = None  # while it runs

    def share_done(self) -> float | None:
        """The last figure that a job's `text.Progress` printed, or None unless it is running."""
        with suppress(OSError):
            if log := self.log:
                figures = re.findall(r"^ *(\d{1,3})% ", _tail(log), re.MULTILINE)
                return min(int(figures[-1]) / 100, 1.0) if figures else 0.0
        return None


def own_blender() -> str:
    """The Blender that this runs in, or "" under pip, where bpy has no program."""
    bpy = sys.modules.get("bpy")
    return bpy.app.binary_path if bpy else ""


def find_blender(name: str) -> str:
    path = os.path.expanduser(name)  # noqa: PTH111 - the method raises on ~name
    for candidate in (path, f"{path}/Contents/MacOS/Blender", f"{path}/blender"):
        if found := shutil.which(candidate):
            return str(Path(found).absolute())
    raise InputError(f"--blender {name} is not a program")


def copy_package(folder: Path) -> str:
    """A Blender in a sandbox may see the temporary folder, but not where pip installs."""
    return str(shutil.copytree(PACKAGE, folder / PACKAGE.name))


def run(argv: list[str], launch: Launch, watch: Watch | None = None) -> Result:
    """Run a command to its end, or until it times out, is stopped or this is interrupted."""
    start = time.monotonic()
    try:
        with tempfile.TemporaryDirectory(prefix="vertexkit-", ignore_cleanup_errors=True) as name:
            result = _run(argv, launch, Path(name), watch or Watch())
    except InputError as error:
        result = Result(BAD_INPUT, [str(error)])
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        result = Result(BAD_INPUT, [f"cannot start a process: {error.strerror or error}{place}"])
    return replace(result, seconds=time.monotonic() - start)


def _run(argv: list[str], launch: Launch, scratch: Path, watch: Watch) -> Result:
    request = {"argv": argv, "stamping": launch.as_job, "parent": os.getpid()}
    (scratch / "request.json").write_text(json.dumps(request))
    script = str(Path(launch.package or PACKAGE) / "cli" / "child.py")
    command = [sys.executable, "-P", script]
    if launch.blender:
        blender = find_blender(launch.blender)
        command = [blender, "--background", "--factory-startup", "--python", script]
    # What Blender leaves in its temporary folder goes with the scratch folder, even after a crash.
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))
    with ExitStack() as opened:
        log = opened.enter_context((scratch / "log").open("ab"))
        child = subprocess.Popen(
            [*command, "--", str(scratch)],
            stdin=subprocess.PIPE,  # the child ends when this closes, however this process ends
            stdout=log,
            stderr=log if launch.as_job else None,
            env=environment,
            start_new_session=launch.as_job,
        )
        opened.enter_context(child)
        opened.callback(_end, child, launch.as_job)
        watch.log = scratch / "log"
        ended = _wait(child, launch.timeout, watch.stop)

    if not ended and watch.stop.is_set():
        return Result(INTERRUPTED, ["interrupted"])
    if not ended:
        reason = f"it was stopped after the timeout of {launch.timeout:g} s"
        return Result(FAILED, [reason], log=_tail(scratch / "log"))
    with suppress(OSError, ValueError):
        return Result(**json.loads((scratch / "result.json").read_bytes()))
    return _crash(child.returncode, launch, scratch)


def _wait(child: "subprocess.Popen[bytes]", timeout: float | None, stop: threading.Event) -> bool:
    deadline = time.monotonic() + (timeout or float("inf"))
    while not stop.is_set() and time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            child.wait(_POLL_SECONDS)
            return True
    return False


def _end(child: "subprocess.Popen[bytes]", has_own_group: bool) -> None:
    """Give a running process a moment to remove its scratch files, and then kill it."""
    if child.poll() is not None:
        return
    if sys.platform != "win32":
        send = os.killpg if has_own_group else os.kill
        with suppress(OSError, subprocess.TimeoutExpired):
            send(child.pid, signal.SIGINT)
            child.wait(_SECONDS_TO_CLEAR_UP)
        if child.poll() is None:
            with suppress(OSError):
                send(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def _crash(code: int, launch: Launch, scratch: Path) -> Result:
    log = _tail(scratch / "log")
    how = f"exit status {code}"
    with suppress(ValueError):
        how = signal.Signals(-code).name
    if not (scratch / "started").exists():
        last = log.strip().rpartition("\n")[2]
        reason = f"{launch.blender or sys.executable} did not start Vertex Kit ({how})"
        return Result(BAD_INPUT, [f"{reason}: {last}" if last else reason], log=log)
    if how == "SIGKILL":
        reason = "the process was killed (SIGKILL), perhaps for want of memory"
    else:
        reason = (
            f"Blender crashed ({how}); the input may be damaged, or need another Blender "
            "(--blender), or an Alembic cache in place of a simulation"
        )
    return Result(BAD_INPUT, [reason], log=log)


def _tail(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _LOG_BYTES))
        return file.read().decode("utf-8", "replace")
