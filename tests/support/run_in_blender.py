"""blender --background --python run_in_blender.py -- PYTEST_ARGUMENTS"""

import os
import sys

import pytest

status = pytest.main(sys.argv[sys.argv.index("--") + 1 :])
sys.stdout.flush()
os._exit(status)
