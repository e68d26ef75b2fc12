"""Where simulations start. They give the right result only if stepped from there, in order."""

from collections.abc import Iterator
from typing import Any


def simulation_start(scene: Any) -> int | None:
    """The earliest first frame of the scene's unbaked simulations, if it has any.

    All count, not only those of the baked objects, which may follow any other.
    """
    starts = [cache.frame_start for cache in _caches(scene) if not cache.is_baked]
    for obj in scene.objects:
        for system in obj.particle_systems:
            if system.settings.type == "EMITTER" and not system.point_cache.is_baked:
                starts.append(min(system.point_cache.frame_start, int(system.settings.frame_start)))
        for modifier in obj.modifiers:
            if modifier.type == "NODES" and modifier.show_viewport:
                starts += _zone_starts(modifier, scene)
            elif modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
                domain = modifier.domain_settings
                if domain.cache_type == "REPLAY":
                    starts.append(domain.cache_frame_start)
    return min(starts, default=None)


def _caches(scene: Any) -> Iterator[Any]:
    if scene.rigidbody_world and scene.rigidbody_world.enabled:
        yield scene.rigidbody_world.point_cache
    for obj in scene.objects:
        for modifier in obj.modifiers:
            if modifier.type in ("CLOTH", "SOFT_BODY"):
                yield modifier.point_cache
            elif modifier.type == "DYNAMIC_PAINT" and modifier.canvas_settings:
                yield from (s.point_cache for s in modifier.canvas_settings.canvas_surfaces)


def _zone_starts(modifier: Any, scene: Any) -> Iterator[int]:
    usual = scene.simulation_frame_start if scene.use_custom_simulation_range else scene.frame_start
    for bake in modifier.bakes:
        if bake.node and bake.node.type == "SIMULATION_OUTPUT":
            yield bake.frame_start if bake.use_custom_simulation_frame_range else usual
