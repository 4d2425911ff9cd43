namespace Sld.Reproduce.Data;

/// <summary>Hickory trees in a unit square of forest in Michigan, from the spatstat package.</summary>
/// <param name="X">The first coordinate of each tree.</param>
/// <param name="Y">The second.</param>
/// <param name="Cells">The centres of the cells with their counts; cell (i, j) is row i × <see cref="Side"/> + j, with i along x.</param>
internal sealed record HickoryData(double[] X, double[] Y, Samples Cells)
{
    public const int Side = 60;

    // Bins are closed on the right, so the authors stretch them a little to catch the tree at y = 0.
    private const double Width = 1.0001 / Side;
    private const double FirstYEdge = -0.0001;

    public static Dataset<HickoryData> Dataset { get; } = new(
        [DataFile.FromAuthors("hickory", "hickory_data.mat", "d79c2f4ea5e8658c61fa7849e8d12803daa882c03fd53aba5d044752992dfadb")], Read, Simulate);

    private static HickoryData Read(string[] paths)
    {
        double[][] trees = MatFile.Read(paths[0]).Columns("xy", 2);
        int outside = Enumerable.Range(0, trees[0].Length).FirstOrDefault(i => trees[0][i] is <= 0 or > 1 || trees[1][i] is < 0 or > 1, -1);
        return outside < 0 ? Bin(trees[0], trees[1]) : throw new InvalidDataException($"{paths[0]}: tree {outside + 1} lies outside the unit square.");
    }

    /// <summary>A log-Gaussian Cox process, by rejection.</summary>
    private static HickoryData Simulate(Random random)
    {
        const int Trees = 703;
        var surface = random.Surface(lengthScale: 0.08);
        var trees = Enumerable.Range(0, int.MaxValue).Select(_ => (X: 1 - random.NextDouble(), Y: random.NextDouble()))
            .Where(tree => random.NextDouble() < Math.Exp(0.7 * (surface(tree.X, tree.Y) - 3))).Take(Trees).ToArray();
        return Bin([.. trees.Select(tree => tree.X)], [.. trees.Select(tree => tree.Y)]);
    }

    private static HickoryData Bin(double[] x, double[] y)
    {
        static int Index(double offset) => (int)Math.Ceiling(offset / Width) - 1;
        double[] counts = new double[Side * Side];
        for (int tree = 0; tree < x.Length; tree++)
        {
            counts[(Index(x[tree]) * Side) + Index(y[tree] - FirstYEdge)]++;
        }

        var cells = Enumerable.Range(0, counts.Length);
        return new(x, y, new([[.. cells.Select(cell => ((cell / Side) + 0.5) * Width)], [.. cells.Select(cell => FirstYEdge + (((cell % Side) + 0.5) * Width))]], counts));
    }
}
