"""Khronos's glTF validator."""

import json
import subprocess

from support.requirements import ROOT, require, require_program

NODE_MODULES = ROOT / "tests" / "node_modules"

_SCRIPT = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[2]));
require(process.argv[1]).validateBytes(bytes).then((r) => console.log(JSON.stringify(r.issues)));
"""


def gltf_errors(path):
    """The errors in a .glb, as text. For tests outside the Blender layer, which has no node."""
    node, validator = require_program("node"), NODE_MODULES / "gltf-validator"
    require(validator.is_dir(), "gltf-validator is not installed: run scripts/dev.py setup")
    printed = subprocess.check_output([node, "-e", _SCRIPT, validator, path], timeout=120)
    messages = json.loads(printed)["messages"]
    return [f"{m['code']}: {m['message']}" for m in messages if m["severity"] == 0]
