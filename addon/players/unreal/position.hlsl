// A Custom node for World Position Offset. Output: Float 3.
// Inputs: High, Low, Offset and Scale of the position, and the same four of the velocity, as
// VelocityHigh and so on (without one: any texture, and zeros); LocalPosition (Pre-Skinned Local
// Position); AxisX, AxisY and AxisZ (the unit axes, transformed from instance to world space); and
// Lag (0, or the seconds back to the previous picture while Unreal finds motion vectors).
{{unreal/common.hlsl}}

// Another frame of changing topology is another mesh, so there the lag follows the velocity.
uint2 Texels = Kit.VkLocate(Table, High, Bake, Take, UV1, Seconds + Interpolate * Lag, Rest);
float3 Decoded = Kit.VkRead(Texels, Rest, High, Low, Offset, Scale);
if (Interpolate < 0.5)
    Decoded += (Rest.y + Lag) * Kit.VkRead(Texels, Rest, VelocityHigh, VelocityLow, VelocityOffset, VelocityScale);
float3 Move = Decoded * float3(100.0, -100.0, 100.0) - LocalPosition;
return Move.x * AxisX + Move.y * AxisY + Move.z * AxisZ;
