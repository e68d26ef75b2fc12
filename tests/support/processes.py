"""The pip command as real processes, and jobs that can be held at a known point."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from support import blends

COMMAND = [sys.executable, "-m", "vertexkit"]
PATIENCE = 180  # seconds; only a failing test waits this long

# A bake of this scene stops at frame 3 for as long as a file "hold" lies beside it.
_HOLDING = """
import bpy, os, pathlib, time
here = pathlib.Path(bpy.data.filepath)

def hold(scene, *_):
    if scene.frame_current == 3 and here.with_name("hold").exists():
        with here.with_name("held").open("a") as held:
            held.write(f"{os.getpid()} {os.getppid()}\\n")
        while here.with_name("hold").exists():
            time.sleep(0.02)

bpy.app.handlers.frame_change_post.append(hold)
"""


def run(*arguments, **keywords):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **keywords)


def start(*arguments):
    """In a process group of its own, as a terminal starts it."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], start_new_session=True, **pipes)


def write_jobs(folder, *jobs):
    tables = ("".join(f"{k} = {json.dumps(v)}\n" for k, v in job.items()) for job in jobs)
    (folder / "jobs.toml").write_text("".join(f"[[job]]\n{table}" for table in tables))
    return folder / "jobs.toml"


def statuses(printed):
    return [job["status"] for job in json.loads(printed)["jobs"]]


def held_bake(folder):
    """A bake job that will stop midway, until `release`."""
    blends.with_script(folder / "held.blend", _HOLDING)
    blends.start()
    (folder / "hold").touch()
    return {"command": "bake", "file": "held.blend", "out": "held bake", "run-scripts": True}


def wait_until_held(folder):
    """The ids of the process that is held, and of its parent."""
    held = folder / "held"
    wait_for(lambda: held.exists() and "\n" in held.read_text())
    return [int(word) for word in held.read_text().splitlines()[0].split()]


def release(folder):
    (folder / "hold").unlink()


def has_ended(pid):
    try:
        os.kill(pid, 0)
        # A container may have nobody to collect an orphan, which then stays as a zombie.
        return sys.platform == "linux" and ") Z " in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return True


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}
