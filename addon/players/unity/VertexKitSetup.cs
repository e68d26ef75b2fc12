// Sets a Vertex Kit bake's importers, and makes its materials and a prefab, once for each bake.
// It is no AssetPostprocessor, because adding one makes Unity reimport every texture of the project.
#if UNITY_EDITOR
using System;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEngine;

// Each bake has a namespace of its own, so that a project can hold any number of them.
namespace VertexKit.{{id}}
{
    static class VertexKitSetup
    {
        const string Id = "{{id}}";

#pragma warning disable 0649 // JsonUtility assigns these fields
        [Serializable]
        class DataTexture { public string property, file, encoding; }

        [Serializable]
        class DataVector { public string property; public float[] value; }

        [Serializable]
        class Part { public float[] color; public float roughness, metallic; public bool two_sided; public string image; }

        [Serializable]
        class Settings { public string name, carrier; public DataTexture[] textures; public DataVector[] vectors; public Part[] parts; }
#pragma warning restore 0649

        [InitializeOnLoadMethod]
        static void OnLoad()
        {
            if (!AssetDatabase.IsAssetImportWorkerProcess())
                EditorApplication.delayCall += SetUpIfNew;
        }

        static void SetUpIfNew()
        {
            if (EditorApplication.isUpdating)
            {
                EditorApplication.delayCall += SetUpIfNew;
                return;
            }
            foreach (var folder in Folders())
                if (AssetImporter.GetAtPath(folder + Read(folder).carrier).userData != Id)
                    SetUp(folder);
        }

        [MenuItem("Tools/Vertex Kit/" + Id + "/Set Up Again")]
        static void SetUpAgain()
        {
            foreach (var folder in Folders())
                SetUp(folder);
        }

        [MenuItem("Tools/Vertex Kit/" + Id + "/Fill In Selected Materials")]
        static void FillInSelected()
        {
            var folder = Folders().First();
            foreach (var material in Selection.objects.OfType<Material>())
            {
                Undo.RecordObject(material, "Fill In Bake");
                FillIn(material, folder, Read(folder));
            }
        }

        // The bake's folder, wherever it was put: the one above its shader's.
        static string[] Folders()
        {
            return AssetDatabase.FindAssets("VertexKitLit t:Shader")
                .Select(guid => AssetDatabase.GUIDToAssetPath(guid))
                .Where(path => AssetDatabase.LoadAssetAtPath<Shader>(path).name == "Vertex Kit/" + Id)
                .Select(path => Path.GetDirectoryName(Path.GetDirectoryName(path)).Replace('\\', '/') + "/")
                .ToArray();
        }

        static Settings Read(string folder)
        {
            return JsonUtility.FromJson<Settings>(AssetDatabase.LoadAssetAtPath<TextAsset>(folder + "unity/settings.json").text);
        }

        static void SetUp(string folder)
        {
            var settings = Read(folder);
            if (PlayerSettings.colorSpace == ColorSpace.Gamma && settings.textures.Any(t => t.file.EndsWith(".exr")))
            {
                Debug.LogError(folder + " has EXR textures, which Unity can alter in Gamma colour space. Switch to Linear, or bake as png16.");
                return;
            }
            foreach (var texture in settings.textures.GroupBy(t => t.file).Select(same => same.First()))
                ImportTexture(folder + texture.file, texture.encoding);
            var carrier = ImportCarrier(folder + settings.carrier);
            var materials = settings.parts.Select((part, index) => MakeMaterial(folder, settings, index)).ToArray();
            var prefab = folder + settings.name + "_Bake.prefab";
            MakePrefab(prefab, AssetDatabase.LoadAssetAtPath<Mesh>(carrier.assetPath), materials);
            carrier.userData = Id;
            carrier.SaveAndReimport();
            AssetDatabase.SaveAssets();
            Debug.Log("Vertex Kit: drag " + prefab + " into a scene.");
        }

        static void ImportTexture(string path, string encoding)
        {
            var importer = (TextureImporter)AssetImporter.GetAtPath(path);
            importer.textureType = TextureImporterType.Default;
            importer.sRGBTexture = false;
            importer.mipmapEnabled = false;
            importer.filterMode = FilterMode.Point;
            importer.npotScale = TextureImporterNPOTScale.None;
            var platform = importer.GetDefaultPlatformTextureSettings();
            platform.maxTextureSize = 16384;
            platform.textureCompression = TextureImporterCompression.Uncompressed;
            platform.format = encoding == "float" ? TextureImporterFormat.RGBAFloat
                : encoding == "half" ? TextureImporterFormat.RGBAHalf
                : TextureImporterFormat.RGBA32;
            importer.SetPlatformTextureSettings(platform);
            importer.SaveAndReimport();
        }

        static ModelImporter ImportCarrier(string path)
        {
            var importer = (ModelImporter)AssetImporter.GetAtPath(path);
            importer.globalScale = 1;
            importer.useFileScale = true;
            importer.bakeAxisConversion = false;
            importer.meshCompression = ModelImporterMeshCompression.Off;
            importer.indexFormat = ModelImporterIndexFormat.Auto;
            importer.swapUVChannels = false;
            importer.generateSecondaryUV = false; // it would overwrite the addresses
            importer.importAnimation = false;
            importer.animationType = ModelImporterAnimationType.None;
            importer.materialImportMode = ModelImporterMaterialImportMode.None;
            importer.SaveAndReimport();
            return (ModelImporter)AssetImporter.GetAtPath(path);
        }

        // A material from an earlier bake keeps its look.
        static Material MakeMaterial(string folder, Settings settings, int index)
        {
            var path = folder + settings.name + "_" + index + ".mat";
            var material = AssetDatabase.LoadAssetAtPath<Material>(path);
            if (material == null)
            {
                var part = settings.parts[index];
                material = new Material(AssetDatabase.LoadAssetAtPath<Shader>(folder + "unity/VertexKitLit.shader"));
                material.SetColor("_BaseColor", new Color(part.color[0], part.color[1], part.color[2]).gamma);
                material.SetFloat("_Smoothness", 1 - part.roughness);
                material.SetFloat("_Metallic", part.metallic);
                material.SetFloat("_Cull", part.two_sided ? 0 : 2);
                if (part.image != "")
                    material.SetTexture("_BaseMap", AssetDatabase.LoadAssetAtPath<Texture2D>(folder + part.image));
                AssetDatabase.CreateAsset(material, path);
            }
            FillIn(material, folder, settings);
            return material;
        }

        static void FillIn(Material material, string folder, Settings settings)
        {
            foreach (var texture in settings.textures.Where(t => material.HasProperty(t.property)))
                material.SetTexture(texture.property, AssetDatabase.LoadAssetAtPath<Texture2D>(folder + texture.file));
            foreach (var vector in settings.vectors.Where(v => material.HasProperty(v.property)))
                material.SetVector(vector.property, new Vector4(vector.value[0], vector.value[1], vector.value[2], vector.value[3]));
            EditorUtility.SetDirty(material);
        }

        static void MakePrefab(string path, Mesh mesh, Material[] materials)
        {
            if (AssetDatabase.LoadAssetAtPath<GameObject>(path) == null)
            {
                var blank = new GameObject("Bake", typeof(MeshFilter), typeof(MeshRenderer));
                PrefabUtility.SaveAsPrefabAsset(blank, path);
                UnityEngine.Object.DestroyImmediate(blank);
            }
            var root = PrefabUtility.LoadPrefabContents(path);
            root.GetComponent<MeshFilter>().sharedMesh = mesh;
            root.GetComponent<MeshRenderer>().sharedMaterials = materials.Take(mesh.subMeshCount).ToArray();
            PrefabUtility.SaveAsPrefabAsset(root, path);
            PrefabUtility.UnloadPrefabContents(root);
        }
    }
}
#endif
