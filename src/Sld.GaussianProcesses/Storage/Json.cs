using System.Text.Json;
using System.Text.Json.Nodes;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Short ways to write and read a header, with no reflection.</summary>
internal static class Json
{
    public static JsonArray List(IEnumerable<JsonNode?> items) => new([.. items]);

    public static JsonArray List(IEnumerable<double> items) => List(items.Select(static item => (JsonNode)item));

    public static JsonArray List(IEnumerable<int> items) => List(items.Select(static item => (JsonNode)item));

    public static JsonArray List(IEnumerable<string> items) => List(items.Select(static item => (JsonNode?)item));

    public static JsonArray Values(IEnumerable<Hyperparameter> hyperparameters) => List(hyperparameters.Select(static hyperparameter => hyperparameter.Value));

    public static JsonElement? Optional(this JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;

    public static JsonElement Field(this JsonElement parent, string name) => parent.Optional(name) ?? throw ModelContainer.Damaged($"the field '{name}' is missing.");

    public static double Number(this JsonElement parent, string name) => Number(parent.Field(name));

    public static double Number(this JsonElement value) => value.GetDouble() is var number && double.IsFinite(number) ? number : throw ModelContainer.Damaged("a number overflows.");

    public static int Whole(this JsonElement parent, string name) => parent.Field(name).GetInt32();

    public static string Text(this JsonElement parent, string name) => Text(parent.Field(name));

    public static string Text(this JsonElement value) => value.GetString() ?? throw ModelContainer.Damaged("a text is missing.");

    /// <summary>The entries of a list, or none if it is left out.</summary>
    public static T[] Each<T>(this JsonElement parent, string name, Func<JsonElement, T> read) => parent.Optional(name) is { } list ? [.. list.EnumerateArray().Select(read)] : [];

    public static double[] Numbers(this JsonElement parent, string name) => parent.Each(name, Number);

    public static int[] Wholes(this JsonElement parent, string name) => parent.Each(name, static item => item.GetInt32());

    public static InvalidDataException Unknown(string what, string name) =>
        new($"The model file has the {what} '{(name.Length > 40 ? name[..40] : name)}', which this release does not know. It needs a newer Sld.");

    /// <summary>The value that a word of the format stands for. The words are spelled out, so that renaming a member cannot change the format.</summary>
    public static T Meaning<T>(this (string Word, T Value)[] words, string what, string word) =>
        Array.FindIndex(words, pair => pair.Word == word) is >= 0 and var index ? words[index].Value : throw Unknown(what, word);

    public static string Word<T>(this (string Word, T Value)[] words, T value) => words.Single(pair => EqualityComparer<T>.Default.Equals(pair.Value, value)).Word;
}
