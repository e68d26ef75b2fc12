"""The script that `process.run` starts, in Python or in Blender. It loads the package around it."""

import ctypes
import dataclasses
import importlib
import importlib.util
import json
import os
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

_OLDEST_BLENDER = (4, 2)
_PR_SET_PDEATHSIG = 1


def end_with_parent(parent: int) -> None:
    """After `kill -9` on a batch, its jobs must not go on writing beside those of a rerun."""

    def watch() -> None:
        if sys.platform == "win32":  # where a waiting read would block the loading of libraries
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            os.read(0, 1)  # returns when the parent's end of the pipe closes
        os._exit(1)

    if sys.platform == "linux":  # this works even while Blender's C code keeps threads waiting
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=watch, daemon=True).start()


def execute(request: dict[str, Any]) -> dict[str, Any]:
    bpy = sys.modules.get("bpy")
    if bpy and bpy.app.version < _OLDEST_BLENDER:
        reason = f"Vertex Kit needs Blender 4.2 or later, and this is {bpy.app.version_string}"
        return {"status": 2, "errors": [reason]}
    package = Path(__file__).resolve().parents[1]
    spec = importlib.util.spec_from_file_location("vertexkit", package / "__init__.py")
    assert spec and spec.loader
    sys.modules["vertexkit"] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(sys.modules["vertexkit"])
        execution = importlib.import_module("vertexkit.cli.execution")
        return dataclasses.asdict(execution.execute(**request))
    except Exception as error:  # noqa: BLE001 - a fault of ours still ends in a result
        traceback.print_exc()
        reason = f"a fault in Vertex Kit: {type(error).__name__}: {error}"
        return {"status": 1, "errors": [reason], "log": traceback.format_exc()}


def main(scratch: Path) -> None:
    try:
        request = json.loads((scratch / "request.json").read_bytes())
        end_with_parent(request.pop("parent"))
        (scratch / "started").touch()
        result = execute(request)
        (scratch / "result.json").write_text(json.dumps(result))
        sys.stderr.flush()
    finally:
        os._exit(0)  # the bpy module can crash or hang as the interpreter shuts down


if __name__ == "__main__":
    main(Path(sys.argv[-1]))
