using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>
/// A fixed change of coordinates between a table's inputs and those that the kernel and the mean read. It replaces the inputs that it
/// names, and puts any further coordinates after the last input.
/// </summary>
public abstract record InputMap
{
    private protected InputMap()
    {
    }

    /// <summary>The inputs that it replaces.</summary>
    public abstract IReadOnlyList<int> Inputs { get; }

    /// <summary>The name of each category, or none if it is another kind of map.</summary>
    public virtual IReadOnlyList<string> CategoryNames => [];

    /// <summary>The unit of its coordinates, or null if it is that of its inputs.</summary>
    internal virtual string? Unit => null;

    /// <summary>Longitude and latitude in degrees become kilometres east, north and up from a centre, so that distances are chords of the Earth.</summary>
    /// <param name="longitude">The input that becomes east. Any multiple of 360° may be added to it.</param>
    /// <param name="latitude">The input that becomes north.</param>
    /// <param name="points">The points whose middle is the centre.</param>
    public static InputMap Sphere(int longitude, int latitude, PointSet points)
    {
        ArgumentNullException.ThrowIfNull(points);
        return SphereMap.About(longitude, latitude, points);
    }

    /// <summary>Turns the axes of two inputs that share a unit, so that length scales can differ along a diagonal.</summary>
    /// <param name="first">The input that becomes the distance along the direction.</param>
    /// <param name="second">The input that becomes the distance across it.</param>
    /// <param name="degrees">The direction, from the first input's axis towards the second's.</param>
    public static InputMap Rotation(int first, int second, double degrees) => double.IsFinite(degrees)
        ? new RotationMap(first, second, degrees)
        : throw new ArgumentOutOfRangeException(nameof(degrees), degrees, "The angle must be finite.");

    /// <summary>An input that holds the numbers of categories becomes one indicator for each. Any other number is a category that was never seen.</summary>
    /// <param name="input">The input, whose categories are numbered from 0.</param>
    /// <param name="names">The name of each category, of which there are at most 100.</param>
    public static InputMap Categories(int input, IReadOnlyList<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        return names.Count is > 0 and <= CategoryMap.MostCategories
            ? new CategoryMap(input, [.. names])
            : throw new ArgumentException($"An input has from 1 to {CategoryMap.MostCategories} categories, not {names.Count}.", nameof(names));
    }

    internal static PointSet Apply(IReadOnlyList<InputMap> maps, PointSet points)
    {
        if (maps.Count == 0)
        {
            return points;
        }

        int[] named = [.. maps.SelectMany(static map => map.Inputs)];
        if (named.Any(input => input < 0 || input >= points.Dimensions) || named.Distinct().Count() < named.Length)
        {
            throw new ArgumentException(
                $"The input maps name inputs {string.Join(", ", named)}. Each must be named once, and be one of the {points.Dimensions} that the points have.");
        }

        List<double[]> columns = [.. Enumerable.Range(0, points.Dimensions).Select(input => points.Column(input).ToArray())];
        return new(Replace(maps, columns, static (map, own) => map.Map(own)));
    }

    internal static string[] Rename(IReadOnlyList<InputMap> maps, IReadOnlyList<string> names) =>
        Replace(maps, [.. names], static (map, own) => map.Name(own));

    /// <summary>For each coordinate, the input that it stands in for. A further one counts with its map's last input.</summary>
    internal static int[] Sources(IReadOnlyList<InputMap> maps, int inputs)
    {
        static int[] OfMap(InputMap map, int[] own)
        {
            int coordinates = map.Name(Array.ConvertAll(own, static _ => "")).Length;
            return [.. own, .. Enumerable.Repeat(own[^1], coordinates - own.Length)];
        }

        return Replace(maps, [.. Enumerable.Range(0, inputs)], OfMap);
    }

    /// <summary>What it does, for people.</summary>
    /// <param name="list">Names some inputs.</param>
    internal virtual string Describe(Func<IEnumerable<int>, string> list) => $"{list(Inputs)} in other coordinates";

    /// <summary>The new coordinates, from the columns of <see cref="Inputs"/>.</summary>
    private protected abstract double[][] Map(double[][] columns);

    private protected abstract string[] Name(string[] names);

    private static T[] Replace<T>(IReadOnlyList<InputMap> maps, List<T> items, Func<InputMap, T[], T[]> convert)
    {
        foreach (InputMap map in maps)
        {
            T[] converted = convert(map, [.. map.Inputs.Select(input => items[input])]);
            foreach ((int place, int input) in map.Inputs.Index())
            {
                items[input] = converted[place];
            }

            items.AddRange(converted[map.Inputs.Count..]);
        }

        return [.. items];
    }
}
