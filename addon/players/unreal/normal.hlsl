// A Custom node for the world-space normal. Output: Float 3. Pass it through a Vertex Interpolator.
// Inputs: High, Low, Offset and Scale of the normal; AxisX, AxisY and AxisZ as in position.hlsl.
{{unreal/common.hlsl}}

uint2 Texels = Kit.VkLocate(Table, High, Bake, Take, UV1, Seconds, Rest);
float3 Local = Kit.VkRead(Texels, Rest, High, Low, Offset, Scale) * float3(1.0, -1.0, 1.0);
// The inverse transpose, up to a factor: right under uneven and negative scale.
float3 World = Local.x * cross(AxisY, AxisZ) + Local.y * cross(AxisZ, AxisX) + Local.z * cross(AxisX, AxisY);
return normalize(World) * sign(dot(AxisX, cross(AxisY, AxisZ)));
