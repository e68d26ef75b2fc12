@tool
extends Node3D
## Plays a Vertex Kit bake on the carrier below it.
##
## It has no class_name, so that a project can hold any number of bakes.

## Emitted when a clip that does not loop reaches its end.
signal finished

## The name of the clip to play.
@export var clip := "":
	set(value):
		clip = value
		time = 0.0
@export var playing := true
@export var speed := 1.0
## Start a clip again when it ends, even if it is no loop.
@export var repeat := true

@export_group("Bake")
## One for each part of the carrier.
@export var materials := []
## For each name: the first frame, the count, the length, and 1 for a loop.
@export var clips := {}
@export var fps := 24.0

## Seconds into the clip.
var time := 0.0

var _copies: Array[ShaderMaterial] = []


func _ready() -> void:
	# Each node has copies of the materials, so that it has a time of its own.
	_copies.clear()
	var carrier := find_children("*", "MeshInstance3D", true, false)[0] as MeshInstance3D
	for part in carrier.get_surface_override_material_count():
		var copy := materials[part].duplicate() as ShaderMaterial
		copy.set_shader_parameter("speed", 0.0)
		carrier.set_surface_override_material(part, copy)
		_copies.append(copy)
	_process(0.0)


func _process(delta: float) -> void:
	if not clips.has(clip):
		return
	var take: Vector4 = clips[clip]
	var before := time
	if playing:
		time += speed * delta
	if take.w == 0.0 and repeat:
		take.w = 2.0
	if take.w != 0.0:
		time = fposmod(time, take.z / fps)
	for copy in _copies:
		copy.set_shader_parameter("clip", take)
		copy.set_shader_parameter("seconds", time)
	if take.w == 0.0 and before < take.y / fps and time >= take.y / fps:
		finished.emit()


func _validate_property(property: Dictionary) -> void:
	if property.name == "clip":
		property.hint = PROPERTY_HINT_ENUM_SUGGESTION
		property.hint_string = ",".join(PackedStringArray(clips.keys()))


## Play a clip from its start. One that is no loop stays on its last frame.
func play(clip_name: String) -> void:
	if not clips.has(clip_name):
		push_error("The bake has no clip %s" % clip_name)
		return
	clip = clip_name
	repeat = false
	playing = true
