import pytest

from support.installed import installed_blender
from support.window import open_window


@pytest.fixture(scope="session")
def blender_window(tmp_path_factory):
    blender = installed_blender(tmp_path_factory.getbasetemp())
    with open_window(blender, tmp_path_factory.mktemp("window")) as window:
        yield window


@pytest.fixture
def window(blender_window, request):
    """An empty scene, with the panel open that the test file is named for.

    A traceback in Blender's console fails the test.
    """
    blender_window.reset()
    blender_window.open_panel(request.path.stem.removeprefix("test_"))
    seen = len(blender_window.log())
    yield blender_window
    assert "Traceback" not in blender_window.log()[seen:], blender_window.log()[seen:]
