"""The Blender layer of the tests, again, inside a real Blender."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from support.requirements import ROOT, require_blender


def test_blender_layer(tmp_path):
    # Blender ships no pytest. This one is pure Python, so lend it where there is none.
    lend = f"import sys; sys.path.append({str(Path(pytest.__file__).parents[1])!r})"
    lend = f"import importlib.util as u\nif not u.find_spec('pytest'): {lend}"
    folders = [ROOT / "tests" / name for name in ("api", "cli", "ui")]
    command = [require_blender(), "--background", "--factory-startup", "--python-exit-code", "1"]
    command += ["--python-expr", lend, "--python", ROOT / "tests/support/run_in_blender.py", "--"]
    command += ["-q", "-p", "no:cacheprovider", "--basetemp", tmp_path / "run", *folders]
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=1500)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-2000:]
    assert re.search(r"\d+ passed", done.stdout)
