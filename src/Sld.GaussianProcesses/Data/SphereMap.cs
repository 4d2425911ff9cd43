using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>Longitude and latitude as kilometres east, north and up from a centre on the Earth.</summary>
internal sealed record SphereMap(int Longitude, int Latitude, double CentreLongitude, double CentreLatitude) : InputMap
{
    /// <summary>The Earth's mean radius in kilometres.</summary>
    private const double Radius = 6371;

    public override IReadOnlyList<int> Inputs => [Longitude, Latitude];

    internal override string Unit => "km";

    public static SphereMap About(int longitude, int latitude, PointSet points)
    {
        // Seen from 0°, 0°, the mean of the points shows in which direction they lie.
        PointSet seen = Apply([new SphereMap(longitude, latitude, 0, 0)], points);
        double east = Spread.Of(seen.Column(longitude)).Mean;
        double north = Spread.Of(seen.Column(latitude)).Mean;
        double outward = Spread.Of(seen.Column(points.Dimensions)).Mean + Radius;
        return new(longitude, latitude, 180 * double.Atan2Pi(east, outward), 180 * double.Atan2Pi(north, double.Hypot(east, outward)));
    }

    private protected override double[][] Map(double[][] columns)
    {
        int count = columns[0].Length;
        double[] east = new double[count], north = new double[count], up = new double[count];
        (double centreSine, double centreCosine) = double.SinCosPi(CentreLatitude / 180);
        for (int row = 0; row < count; row++)
        {
            if (Math.Abs(columns[1][row]) > 90)
            {
                throw new ArgumentException(
                    FormattableString.Invariant($"A latitude lies between −90° and 90°, but one is {columns[1][row]}. Longitude is named first."));
            }

            (double across, double ahead) = double.SinCosPi((columns[0][row] - CentreLongitude) / 180);
            (double height, double girth) = double.SinCosPi(columns[1][row] / 180);
            east[row] = Radius * girth * across;
            north[row] = Radius * ((height * centreCosine) - (girth * ahead * centreSine));
            up[row] = Radius * ((height * centreSine) + (girth * ahead * centreCosine) - 1);
        }

        return [east, north, up];
    }

    private protected override string[] Name(string[] names) => [names[0], names[1], $"{names[0]}-{names[1]} up"];
}
