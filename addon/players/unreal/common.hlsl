// Also, like all three nodes: Table (Texture Object), UV1 (TexCoord 1), and the scalars Seconds,
// Stride, RunsPerFrame, Fps, Interpolate, ClipFirst, ClipCount, ClipLength and ClipEnding.

// A Custom node is the body of a function, so functions have to be members of a struct.
struct FVertexKit
{
{{decode.hlsl}}
};
FVertexKit Kit;
float4 Bake = float4(Stride, RunsPerFrame, Fps, Interpolate);
float4 Take = float4(ClipFirst, ClipCount, ClipLength, ClipEnding);
float2 Rest;
