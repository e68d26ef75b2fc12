"""The Bake panel in Blender's window."""

import json
import tomllib

import pytest

from support.installed import MODULE

PANEL = "VERTEXKIT_PT_bake"
STATE = """
    scene = bpy.context.scene
    (scene.frame_current, [o.name for o in bpy.context.selected_objects], bpy.data.objects.keys(),
     bpy.data.scenes.keys(), bpy.context.mode)
"""
RUNNING = "any(tool.name == 'Bake' for tool in view()[0].modal_operators)"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def folder(window, tmp_path):
    """A ball that is built up over 8 frames is selected, and will be baked to this folder."""
    window.python(f"""
        bpy.ops.mesh.primitive_uv_sphere_add()
        bpy.context.object.data.shade_smooth()
        bpy.context.object.modifiers.new("Build", "BUILD").frame_duration = 7
        settings = bpy.context.scene.vertexkit_bake
        settings.directory, settings.frames = {str(tmp_path / "bake")!r}, "1:8"
        bpy.context.scene.frame_set(5)
        bpy.ops.ed.undo_push(message="Ball")
    """)
    return tmp_path / "bake"


def bake(window):
    window.click("vertexkit.bake(", 0.75)
    window.wait_until(lambda: "Baked" in window.texts(PANEL))


def test_estimate_follows_the_settings_and_the_bake_agrees(window, folder):
    before = window.python(STATE)
    window.click("vertexkit.estimate_bake(", 0.25)
    assert {"Estimated", "Strips", "8 frames", "3 Textures"} <= set(window.texts(PANEL))
    window.python("settings.layout = 'triangles'")
    # Once in the menu, and once in the figures.
    window.wait_until(lambda: window.texts(PANEL).count("Triangles") == 2)
    estimated = window.texts(PANEL)

    bake(window)
    sidecar = json.loads((folder / "bake.json").read_text())
    size = f"{sidecar['width']} x {sidecar['height']}"
    assert size in estimated
    assert size in window.texts(PANEL)
    assert window.python(STATE) == before


def test_verify_preview_undo_and_browser(window, folder, tmp_path):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\nprintf %s "$1" > "$0.url"\n')
    browser.chmod(0o755)
    window.python(f"import os; os.environ['BROWSER'] = {str(browser)!r}")
    bake(window)

    window.click("vertexkit.verify_bake(", 0.25)
    window.wait_until(lambda: "The bake matches the scene" in window.log())

    window.click("vertexkit.open_bake_in_browser(", 0.25)
    opened = window.wait_until(lambda: next(tmp_path.glob("browser.url"), None))
    assert opened.read_text() == (folder / "preview.html").as_uri()

    window.click("vertexkit.preview_bake(", 0.75)
    triangles = window.python("""
        graph = bpy.context.evaluated_depsgraph_get()
        {o.name: len(o.evaluated_get(graph).data.loop_triangles) for o in bpy.data.objects}
    """)
    assert triangles["Sphere Preview"] == triangles["Sphere"] > 0
    window.undo()
    assert window.python("bpy.data.objects.keys()") == ["Sphere"]


def test_esc_leaves_the_scene_and_the_earlier_bake(window, folder):
    window.python("bpy.ops.vertexkit.bake(); settings.frames = '1:9000'")
    before = window.python(STATE), contents(folder)
    window.click("vertexkit.bake(", 0.75)
    window.wait_until("bpy.context.scene.frame_current > 10")
    assert any(text.startswith("Reading frame") for text in window.texts(PANEL))
    window.move(300, 700)
    window.key("Delete")  # must not reach the scene
    assert window.python(RUNNING)
    window.key("Escape")
    assert not window.python(RUNNING)
    assert (window.python(STATE), contents(folder)) == before


def test_a_refusal_midway_ends_the_bake(window, folder):
    before = window.python(STATE)
    window.python("settings.layout = 'vertices'")
    window.click("vertexkit.bake(", 0.75)
    window.wait_until(lambda: "topology changes at frame" in " ".join(window.texts(PANEL)))
    window.key("Escape")  # the report
    assert not window.python(RUNNING)
    assert window.python(STATE) == before
    assert not folder.exists()


def test_every_option_has_a_control(window, folder):
    window.python(f"""
        from {MODULE}.options.bake import BakeOptions
        from {MODULE}.ui.bake.panel import PANELS
        from {MODULE}.ui.properties import property_name

        def controls(items):
            for item in items:
                yield item.get("rna", "").partition(".")[2].partition("[")[0]
                yield from controls(item.get("items", []))

        class TEST_PT_all(bpy.types.Panel):
            bl_space_type, bl_region_type = "VIEW_3D", "UI"
            bl_category = bl_label = "Vertex Kit"
            def draw(self, context):
                for panel in PANELS:
                    self.__class__.names = getattr(panel, "names", ())
                    getattr(panel.draw, "_draw_funcs", [panel.draw])[0](self, context)
                drawn["controls"] = list(controls(self.layout.introspect()))
        settings.source = "collection"
        bpy.utils.register_class(TEST_PT_all)
    """)
    window.texts(PANEL)
    missing = window.python("""
        bpy.utils.unregister_class(TEST_PT_all)
        [n for n in map(property_name, BakeOptions.declared()) if n not in drawn["controls"]]
    """)
    assert missing == ["frames"]  # which the range's fields write


def test_save_as_job(window, folder, tmp_path):
    (tmp_path / "frames").mkdir()
    (tmp_path / "frames" / "1.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    window.python(f"""
        settings.source, settings.source_directory = "files", {str(tmp_path / "frames")!r}
        settings.engine = "godot"
    """)
    window.click("vertexkit.save_bake_job(")
    window.accept_file_dialog(tmp_path, "jobs.toml")
    window.wait_until((tmp_path / "jobs.toml").exists)
    (job,) = tomllib.loads((tmp_path / "jobs.toml").read_text())["job"]
    assert (job["file"], job["out"], job["engine"]) == ("frames", "bake", "godot")
