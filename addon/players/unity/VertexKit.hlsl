// Decodes Vertex Kit bakes. This file is the same for every bake.
// In Shader Graph, use it from a Custom Function node of type File, at single precision.
#ifndef VERTEXKIT_INCLUDED
#define VERTEXKIT_INCLUDED

#include "Packages/com.unity.render-pipelines.core/ShaderLibrary/Texture.hlsl"

#define VERTEXKIT_ROWS_FROM_BOTTOM
{{decode.hlsl}}

float3 VkAxes(float3 v)
{
    return float3(-v.x, v.z, -v.y);
}

// The position and the normal, in object space.
void VertexKit_float(
    UnityTexture2D Table, float4 Bake, float4 Clip, float2 UV1, float Seconds,
    UnityTexture2D PositionHigh, UnityTexture2D PositionLow, float3 PositionOffset, float3 PositionScale,
    UnityTexture2D NormalHigh, UnityTexture2D NormalLow,
    out float3 Position, out float3 Normal)
{
    float2 rest;
    uint2 texels = VkLocate(Table.tex, PositionHigh.tex, Bake, Clip, UV1, Seconds, rest);
    Position = VkAxes(VkRead(texels, rest, PositionHigh.tex, PositionLow.tex, PositionOffset, PositionScale));
    Normal = VkAxes(normalize(VkRead(texels, rest, NormalHigh.tex, NormalLow.tex, -1.0, 2.0)));
}

// Any other channel. For the velocity, add Motion to the position: it smooths slow motion.
void VertexKitChannel_float(
    UnityTexture2D Table, float4 Bake, float4 Clip, float2 UV1, float Seconds,
    UnityTexture2D High, UnityTexture2D Low, float3 Offset, float3 Scale,
    out float3 Value, out float3 Motion)
{
    float2 rest;
    uint2 texels = VkLocate(Table.tex, High.tex, Bake, Clip, UV1, Seconds, rest);
    Value = VkRead(texels, rest, High.tex, Low.tex, Offset, Scale);
    Motion = VkAxes(Value) * rest.y;
}

#endif
