import bpy
import pytest

import vertexkit
from support.meshes import cube


def our_handlers():
    lists = (getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers))
    handlers = [handler for each in lists if isinstance(each, list) for handler in each]
    return [handler for handler in handlers if "vertexkit" in handler.__module__]


def test_unregistering_leaves_nothing_behind():
    from vertexkit.ui import live, overlay
    from vertexkit.ui.count import figures

    for _ in range(2):
        vertexkit.register()
        cube()
        bpy.context.scene.vertexkit_count.show_splits = True
        figures.figures(bpy.context)
        live.catch_up()
        assert our_handlers()
        assert overlay.any_shown()
        vertexkit.unregister()
        assert not (our_handlers() or overlay.any_shown() or figures.counts.entries)
        assert not [name for name in dir(bpy.types) if name.startswith("VERTEXKIT")]
        assert not [name for name in dir(bpy.context.scene) if name.startswith("vertexkit")]


def test_loading_a_file_drops_results_and_follows_its_switches(addon, tmp_path):
    from vertexkit.ui import live, overlay
    from vertexkit.ui.count import figures

    cube()
    bpy.context.scene.vertexkit_count.show_splits = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "marked.blend"))
    figures.figures(bpy.context)
    live.catch_up()
    assert figures.figures(bpy.context).total.exported_vertices == 24
    bpy.ops.wm.read_homefile(use_empty=True)
    assert not (figures.counts.entries or overlay.any_shown())
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "marked.blend"))
    assert overlay.any_shown()


def test_every_button_and_setting_has_a_tooltip(addon):
    operators = [getattr(bpy.ops.vertexkit, name).get_rna_type() for name in dir(bpy.ops.vertexkit)]
    scene = bpy.context.scene
    groups = [getattr(scene, name).bl_rna for name in dir(scene) if name.startswith("vertexkit_")]
    settings = [
        each
        for group in groups
        for each in group.properties
        if each.is_runtime and each.type != "COLLECTION" and each.identifier != "name"
    ]
    assert len(groups) >= 4
    assert [each.identifier for each in (*operators, *settings) if not each.description] == []


def test_a_greyed_out_button_says_why(addon):
    with pytest.raises(RuntimeError, match="Only mesh objects"):
        bpy.ops.vertexkit.select_splits()


def test_bad_input_is_an_error_report(addon):
    cube()
    with pytest.raises(RuntimeError, match=r"^Error: Remove Other: that is not safe"):
        bpy.ops.vertexkit.fix_splits(action="remove", kind="uv", layer="Other")
