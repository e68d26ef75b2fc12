"""Unity's shaders, with stand-ins for the parts of its libraries that their vertex stage uses."""

import functools
import json
import re

import numpy as np
from players.cases import PLACED, UNITY_AXES


def _matrix(rows):
    return f"float3x3({', '.join(map(str, rows.ravel()))})"


_LIBRARIES = {
    "Packages/com.unity.render-pipelines.core/ShaderLibrary/Texture.hlsl": """
        struct UnityTexture2D { Texture2D tex; };
    """,
    "Packages/com.unity.render-pipelines.universal/ShaderLibrary/Core.hlsl": f"""
        #define CBUFFER_START(name)
        #define CBUFFER_END
        #define TEXTURE2D(name) Texture2D name
        #define TEXTURE2D_FLOAT(name) Texture2D name
        #define SAMPLER(name) SamplerState name
        #define UNITY_VERTEX_INPUT_INSTANCE_ID
        #define UNITY_VERTEX_OUTPUT_STEREO
        #define UNITY_SETUP_INSTANCE_ID(input)
        #define UNITY_TRANSFER_INSTANCE_ID(input, output)
        #define UNITY_INITIALIZE_VERTEX_OUTPUT_STEREO(output)
        float4 _Time;
        float3 TransformObjectToWorld(float3 p) {{ return mul({_matrix(PLACED)}, p); }}
        float3 TransformObjectToWorldNormal(float3 n)
        {{ return normalize(mul(n, {_matrix(np.linalg.inv(PLACED))})); }}
        float4 TransformWorldToHClip(float3 p) {{ return float4(p, 1); }}
        float ComputeFogFactor(float z) {{ return 0; }}
    """,
}
_MAIN = """
void main(float2 uv0 : TEXCOORD0, float2 uv1 : TEXCOORD1,
    out float3 where : A, out float3 facing : B, out float3 uv : C, out float3 color : D)
"""


@functools.cache
def _translated(source, include):
    from players.gpu import hlsl_as_glsl

    return hlsl_as_glsl(source, _LIBRARIES | {"VertexKit.hlsl": include})


class Player:
    """The URP shader, on a placed object."""

    matrix = PLACED @ UNITY_AXES
    v_up = True

    def __init__(self, gl, bake):
        settings = json.loads(bake.text("unity/settings.json"))
        self.uniforms = {vector["property"]: vector["value"] for vector in settings["vectors"]}
        for texture in settings["textures"]:
            path = bake.folder / texture["file"]
            self.uniforms[texture["property"]] = gl.texture(path, bottom_row_first=True)
        source = _translated(self.source(bake), bake.text("unity/VertexKit.hlsl"))
        self.run = gl.vertex_shader(source, ["where", "facing", "uv", "color"])
        self.attributes = {f"uv{i}": bake.saved[f"fbx_uv{i}"].astype(np.float16) for i in (0, 1)}

    def source(self, bake):
        shader = bake.text("unity/VertexKitLit.shader")
        # A material takes only the values that its shader has a property for.
        properties = re.findall(r'(_\w+) \(".*", ', shader)
        self.uniforms = {name: self.uniforms[name] for name in properties if name in self.uniforms}
        body = """{
            Attributes input = { float4(0, 0, 0, 1), uv0, uv1 };
            Varyings output = Vertex(input);
            where = output.positionWS, facing = output.normalWS;
            uv = float3(output.uv, 0), color = output.tintAndFog.rgb;
        }"""
        return re.search(r"HLSLINCLUDE(.*?)ENDHLSL", shader, re.S)[1] + _MAIN + body

    def play(self, take, seconds):
        clock = {"_Seconds": seconds - 0.5, "_Speed": 0.25, "_Time": [0.1, 2, 4, 6]}
        unused = dict.fromkeys(["_Smoothness", "_Metallic"], 0) | {"_BaseColor": [1] * 4}
        return self.run(self.uniforms | unused | clock | {"_Clip": take}, self.attributes)


class GraphPlayer(Player):
    """The include's functions, called as Custom Function nodes would."""

    matrix = UNITY_AXES

    def source(self, bake):
        lines = ['#include "VertexKit.hlsl"', "float4 _Time; float _Seconds, _Speed;"]
        for name, value in self.uniforms.items():
            lines.append(f"{'float4' if isinstance(value, list) else 'Texture2D'} {name};")
        lines += ["UnityTexture2D T(Texture2D t) { UnityTexture2D u; u.tex = t; return u; }", _MAIN]
        lines.append("{ float3 value, motion; uv = color = 0;")
        clock = "T(_Table), _Bake, _Clip, uv1, _Seconds + _Speed * _Time.y"

        def pins(key):
            return f"{clock}, T(_{key}High), T(_{key}Low), _{key}Offset.xyz, _{key}Scale.xyz"

        normal = "T(_NormalHigh), T(_NormalLow)"
        lines.append(f"VertexKit_float({pins('Position')}, {normal}, where, facing);")
        uses = {"Velocity": "where += motion", "Uv": "uv = value", "Color": "color = value"}
        for key, use in uses.items():
            if f"_{key}High" in self.uniforms:
                lines.append(f"VertexKitChannel_float({pins(key)}, value, motion); {use};")
        return "\n".join([*lines, "}"])
