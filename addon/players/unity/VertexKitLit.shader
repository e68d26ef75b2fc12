// Plays a Vertex Kit bake in the Universal Render Pipeline.
Shader "Vertex Kit/{{id}}"
{
    Properties
    {
        [MainColor] _BaseColor ("Color", Color) = (1, 1, 1, 1)
        [MainTexture] [NoScaleOffset] _BaseMap ("Base Map", 2D) = "white" {}
        _Smoothness ("Smoothness", Range(0, 1)) = 0.5
        _Metallic ("Metallic", Range(0, 1)) = 0
        [Enum(UnityEngine.Rendering.CullMode)] _Cull ("Cull", Float) = 0

        [Header(Playback)]
        _Clip ("Clip (first, count, length, ending)", Vector) = (0, 1, 1, 0)
        _Seconds ("Seconds", Float) = 0
        _Speed ("Speed", Float) = 1

        [Header(Bake)]
        _Bake ("Bake (stride, runs, fps, interpolate)", Vector) = (1, 1, 24, 0)
        {{properties}}
    }

    SubShader
    {
        PackageRequirements { "com.unity.render-pipelines.universal" }
        // Batching would move the vertices into world space.
        Tags { "RenderPipeline" = "UniversalPipeline" "RenderType" = "Opaque" "DisableBatching" = "True" }
        Cull [_Cull]

        HLSLINCLUDE
        #include "Packages/com.unity.render-pipelines.universal/ShaderLibrary/Core.hlsl"
        #include "VertexKit.hlsl"

        {{defines}}

        CBUFFER_START(UnityPerMaterial)
            float4 _BaseColor, _Clip, _Bake;
            {{vectors}}
            float _Smoothness, _Metallic, _Seconds, _Speed;
        CBUFFER_END
        TEXTURE2D(_BaseMap);
        SAMPLER(sampler_BaseMap);
        {{textures}}

        struct Attributes
        {
            float4 positionOS : POSITION;
            float2 uv : TEXCOORD0;
            float2 address : TEXCOORD1;
            UNITY_VERTEX_INPUT_INSTANCE_ID
        };

        struct Varyings
        {
            float4 positionCS : SV_POSITION;
            float3 positionWS : TEXCOORD0;
            float3 normalWS : TEXCOORD1;
            float2 uv : TEXCOORD2;
            float4 tintAndFog : TEXCOORD3;
            UNITY_VERTEX_INPUT_INSTANCE_ID
            UNITY_VERTEX_OUTPUT_STEREO
        };

        Varyings Vertex(Attributes input)
        {
            Varyings output = (Varyings)0;
            UNITY_SETUP_INSTANCE_ID(input);
            UNITY_TRANSFER_INSTANCE_ID(input, output);
            UNITY_INITIALIZE_VERTEX_OUTPUT_STEREO(output);

            float2 rest;
            uint2 texels = VkLocate(_Table, _PositionHigh, _Bake, _Clip, input.address, _Seconds + _Speed * _Time.y, rest);
            float3 position = VkRead(texels, rest, _PositionHigh, _PositionLow, _PositionOffset.xyz, _PositionScale.xyz);
            float3 normal = VkRead(texels, rest, _NormalHigh, _NormalLow, _NormalOffset.xyz, _NormalScale.xyz);
            float3 tint = 1.0;
            output.uv = input.uv;
        #ifdef HAS_VELOCITY
            position += rest.y * VkRead(texels, rest, _VelocityHigh, _VelocityLow, _VelocityOffset.xyz, _VelocityScale.xyz);
        #endif
        #ifdef HAS_UV
            output.uv = VkRead(texels, rest, _UvHigh, _UvLow, _UvOffset.xyz, _UvScale.xyz).xy;
        #endif
        #ifdef HAS_COLOR
            tint = VkRead(texels, rest, _ColorHigh, _ColorLow, _ColorOffset.xyz, _ColorScale.xyz);
        #endif
        #ifdef UNITY_COLORSPACE_GAMMA
            tint = pow(max(tint, 0.0), 1.0 / 2.2);
        #endif

            output.positionWS = TransformObjectToWorld(VkAxes(position));
            output.normalWS = TransformObjectToWorldNormal(VkAxes(normal));
            output.positionCS = TransformWorldToHClip(output.positionWS);
            output.tintAndFog = float4(tint, ComputeFogFactor(output.positionCS.z));
            return output;
        }
        ENDHLSL

        Pass
        {
            Name "Forward"
            Tags { "LightMode" = "UniversalForwardOnly" }

            HLSLPROGRAM
            #pragma target 3.5
            #pragma vertex Vertex
            #pragma fragment Fragment
            #pragma multi_compile_instancing
            #pragma multi_compile_fog
            #pragma multi_compile _ _MAIN_LIGHT_SHADOWS _MAIN_LIGHT_SHADOWS_CASCADE _MAIN_LIGHT_SHADOWS_SCREEN
            #pragma multi_compile _ _ADDITIONAL_LIGHTS
            #pragma multi_compile_fragment _ _ADDITIONAL_LIGHT_SHADOWS
            #pragma multi_compile_fragment _ _SHADOWS_SOFT
            #pragma multi_compile_fragment _ _SCREEN_SPACE_OCCLUSION
            #if UNITY_VERSION >= 60010000
                #pragma multi_compile _ _CLUSTER_LIGHT_LOOP
                #pragma multi_compile_fragment _ _REFLECTION_PROBE_ATLAS
            #else
                #pragma multi_compile _ _FORWARD_PLUS
            #endif
            #include "Packages/com.unity.render-pipelines.universal/ShaderLibrary/Lighting.hlsl"

            half4 Fragment(Varyings input, FRONT_FACE_TYPE face : FRONT_FACE_SEMANTIC) : SV_Target
            {
                UNITY_SETUP_INSTANCE_ID(input);
                UNITY_SETUP_STEREO_EYE_INDEX_POST_VERTEX(input);

                InputData place = (InputData)0;
                place.positionWS = input.positionWS;
                place.normalWS = normalize(input.normalWS) * IS_FRONT_VFACE(face, 1.0, -1.0);
                place.viewDirectionWS = GetWorldSpaceNormalizeViewDir(input.positionWS);
            #ifdef _MAIN_LIGHT_SHADOWS_SCREEN
                place.shadowCoord = float4(GetNormalizedScreenSpaceUV(input.positionCS), 0.0, 1.0);
            #else
                place.shadowCoord = TransformWorldToShadowCoord(input.positionWS);
            #endif
                place.bakedGI = SampleSH(place.normalWS);
                place.normalizedScreenSpaceUV = GetNormalizedScreenSpaceUV(input.positionCS);
                place.shadowMask = 1.0;

                SurfaceData surface = (SurfaceData)0;
                surface.albedo = _BaseColor.rgb * input.tintAndFog.rgb * SAMPLE_TEXTURE2D(_BaseMap, sampler_BaseMap, input.uv).rgb;
                surface.metallic = _Metallic;
                surface.smoothness = _Smoothness;
                surface.occlusion = 1.0;
                surface.alpha = 1.0;
                return half4(MixFog(UniversalFragmentPBR(place, surface).rgb, input.tintAndFog.w), 1.0);
            }
            ENDHLSL
        }

        Pass
        {
            Name "ShadowCaster"
            Tags { "LightMode" = "ShadowCaster" }
            ColorMask 0

            HLSLPROGRAM
            #pragma target 3.5
            #pragma vertex ShadowVertex
            #pragma fragment Fragment
            #pragma multi_compile_instancing
            #pragma multi_compile_vertex _ _CASTING_PUNCTUAL_LIGHT_SHADOW
            #include "Packages/com.unity.render-pipelines.universal/ShaderLibrary/Lighting.hlsl"

            float3 _LightDirection, _LightPosition;

            Varyings ShadowVertex(Attributes input)
            {
                Varyings output = Vertex(input);
            #ifdef _CASTING_PUNCTUAL_LIGHT_SHADOW
                float3 toLight = normalize(_LightPosition - output.positionWS);
            #else
                float3 toLight = _LightDirection;
            #endif
                output.positionCS = TransformWorldToHClip(ApplyShadowBias(output.positionWS, output.normalWS, toLight));
            #if UNITY_REVERSED_Z
                output.positionCS.z = min(output.positionCS.z, UNITY_NEAR_CLIP_VALUE);
            #else
                output.positionCS.z = max(output.positionCS.z, UNITY_NEAR_CLIP_VALUE);
            #endif
                return output;
            }

            half4 Fragment(Varyings input) : SV_Target
            {
                return 0.0;
            }
            ENDHLSL
        }

        Pass
        {
            Name "DepthOnly"
            Tags { "LightMode" = "DepthOnly" }
            ColorMask R

            HLSLPROGRAM
            #pragma target 3.5
            #pragma vertex Vertex
            #pragma fragment Fragment
            #pragma multi_compile_instancing

            half4 Fragment(Varyings input) : SV_Target
            {
                return input.positionCS.z;
            }
            ENDHLSL
        }

        Pass
        {
            Name "DepthNormals"
            Tags { "LightMode" = "DepthNormalsOnly" }

            HLSLPROGRAM
            #pragma target 3.5
            #pragma vertex Vertex
            #pragma fragment Fragment
            #pragma multi_compile_instancing

            half4 Fragment(Varyings input, FRONT_FACE_TYPE face : FRONT_FACE_SEMANTIC) : SV_Target
            {
                return half4(normalize(input.normalWS) * IS_FRONT_VFACE(face, 1.0, -1.0), 0.0);
            }
            ENDHLSL
        }
    }
}
