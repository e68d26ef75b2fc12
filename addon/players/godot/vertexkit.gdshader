// Plays a Vertex Kit bake. The defines say which channels this bake has.
shader_type spatial;
render_mode {{cull}};

{{defines}}

{{decode.glsl}}

vec3 vkAxes(vec3 v) {
    return vec3(v.x, v.z, -v.y);
}

group_uniforms surface;
uniform vec4 base_color : source_color = vec4(1.0);
uniform sampler2D base_map : source_color, hint_default_white, filter_linear_mipmap;
uniform float roughness : hint_range(0.0, 1.0) = 0.5;
uniform float metallic : hint_range(0.0, 1.0) = 0.0;

// The time is seconds + speed * TIME, plus the red of a MultiMesh instance's custom data.
group_uniforms playback;
uniform vec4 clip;
uniform float seconds = 0.0;
uniform float speed = 1.0;

group_uniforms data;
uniform vec4 bake;
{{uniforms}}

varying vec3 tint;

void vertex() {
    VkPlace place = vkLocate(table, position_high, bake, clip, UV2, seconds + speed * TIME + INSTANCE_CUSTOM.r);
    VERTEX = vkAxes(vkRead(place, position_high, position_low, position_offset, position_scale));
    NORMAL = vkAxes(normalize(vkRead(place, normal_high, normal_low, normal_offset, normal_scale)));
    tint = vec3(1.0);
#ifdef HAS_VELOCITY
    VERTEX += place.ahead * vkAxes(vkRead(place, velocity_high, velocity_low, velocity_offset, velocity_scale));
#endif
#ifdef HAS_UV
    UV = vkRead(place, uv_high, uv_low, uv_offset, uv_scale).xy * vec2(1.0, -1.0) + vec2(0.0, 1.0);
#endif
#ifdef HAS_COLOR
    tint = vkRead(place, color_high, color_low, color_offset, color_scale);
#endif
}

void fragment() {
    // The Compatibility renderer takes its albedo in sRGB.
    vec3 shade = OUTPUT_IS_SRGB ? pow(max(tint, vec3(0.0)), vec3(1.0 / 2.2)) : tint;
    ALBEDO = base_color.rgb * texture(base_map, UV).rgb * shade;
    ROUGHNESS = roughness;
    METALLIC = metallic;
}
