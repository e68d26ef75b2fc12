// A Custom node for any other channel. Output: Float 3. Pass it through a Vertex Interpolator.
// Inputs: High, Low, Offset and Scale of the channel.
{{unreal/common.hlsl}}

uint2 Texels = Kit.VkLocate(Table, High, Bake, Take, UV1, Seconds, Rest);
return Kit.VkRead(Texels, Rest, High, Low, Offset, Scale);
