using System.Text.Json;
using System.Text.Json.Nodes;

namespace Sld.GaussianProcesses;

/// <summary>A model's input maps and target transform.</summary>
internal static class EncodingFormat
{
    public static readonly (string Word, TargetTransform Value)[] Transforms = [("none", TargetTransform.None), ("log", TargetTransform.Log)];

    public static JsonNode Write(InputMap map) => map switch
    {
        SphereMap sphere => new JsonObject
        {
            ["kind"] = "sphere",
            ["longitude"] = sphere.Longitude,
            ["latitude"] = sphere.Latitude,
            ["centre_longitude"] = sphere.CentreLongitude,
            ["centre_latitude"] = sphere.CentreLatitude,
        },
        RotationMap rotation => new JsonObject { ["kind"] = "rotation", ["first"] = rotation.First, ["second"] = rotation.Second, ["degrees"] = rotation.Degrees },
        CategoryMap categories => new JsonObject { ["kind"] = "categories", ["input"] = categories.Input, ["names"] = Json.List(categories.Names) },
        _ => throw new NotSupportedException($"A model file cannot hold the input map {map}."),
    };

    public static InputMap Read(JsonElement node) => node.Text("kind") switch
    {
        "sphere" => new SphereMap(node.Whole("longitude"), node.Whole("latitude"), node.Number("centre_longitude"), node.Number("centre_latitude")),
        "rotation" => InputMap.Rotation(node.Whole("first"), node.Whole("second"), node.Number("degrees")),
        "categories" => InputMap.Categories(node.Whole("input"), node.Each("names", Json.Text)),
        var kind => throw Json.Unknown("input map", kind),
    };
}
