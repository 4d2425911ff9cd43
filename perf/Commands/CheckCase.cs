using System.Numerics.Tensors;
using Sld.GaussianProcesses;

namespace Sld.Perf;

/// <summary>One piece of work for the regression check. Each is synthetic, seeded and small.</summary>
/// <param name="Name">Its key in the budgets.</param>
/// <param name="Run">Does the work, and returns a number that depends on its result.</param>
internal sealed record CheckCase(string Name, Func<double> Run)
{
    private const double SingleSlack = 1e-5;

    /// <summary>A fit or a prediction takes fresh memory and runs tiered code, so its time varies far more from process to process.</summary>
    private const double ModelTimeSlack = 4;

    /// <summary>The threads that the work is given, and so those of the loop that its time is compared with.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>How far the value may stray, as a share of it. Other vector widths round differently.</summary>
    public double ValueSlack { get; init; } = 1e-9;

    /// <summary>The same for the number of products, where rounding can add a step to an iteration.</summary>
    public double ProductSlack { get; init; }

    /// <summary>A time fails only if it is this many times its budget in every round.</summary>
    public double TimeSlack { get; init; } = 1.6;

    public static IEnumerable<CheckCase> All(ComputeOptions one) => [.. Products(one), .. Estimates(one), .. Models(one)];

    /// <summary>A product with random signs, whose value is x′Ax.</summary>
    public static CheckCase Product(string name, IBlockOperator matrix, int width = Block.Width)
    {
        Timing.Vectors x = Timing.Signs((long)matrix.Size * width), y = Timing.Signs(x.Length);
        return new(name, () =>
        {
            if (width == 1)
            {
                matrix.Multiply(x.Span, y.Span);
            }
            else
            {
                matrix.MultiplyBlock(x.Span, y.Span);
            }

            return TensorPrimitives.Dot(x.Span, y.Span);
        });
    }

    private static IEnumerable<CheckCase> Products(ComputeOptions one)
    {
        Workload box = Workload.Uniform(1000, 12, 14, 16), rough = Workload.Scattered("rough", 20_000, [150, 150], [0.05, 0.04]);
        yield return new("matern52", Work.Profile(Kernel.Matern52(1), 2048, one));
        yield return new("cholesky", Work.Cholesky(192, one));
        yield return Product("banded", Work.Toeplitz(1000, 12, ToeplitzStrategy.Banded, one));
        yield return Product("fourier", Work.Toeplitz(512, 511, ToeplitzStrategy.Fourier, one));
        yield return Product("kronecker dense", Work.Kronecker([16, 100], 12, ToeplitzStrategy.Dense, one));
        yield return Product("kronecker compressed", Work.Kronecker([32, 100], 12, ToeplitzStrategy.Automatic, one));
        yield return Product("ski block", box.Build(one));
        yield return Product("ski vector", box.Build(one), 1);
        yield return Product("ski recursions", rough.Build(one));
        yield return Product("ski recursions, two threads", rough.Build(one with { Threads = 2 })) with { Threads = 2 };
        yield return Product("lattice", new LatticeStructure().Build(Kernel.Matern32(0.1, 0.2), Lattice(40), one));
        yield return Product("matrix-free vector", ExactProduct.Build(800, 8, one), 1);
        yield return Product("matrix-free block, two threads", ExactProduct.Build(1500, 8, one with { Threads = 2 })) with { Threads = 2 };

        ComputeOptions floats = one with { Precision = Precision.Single };
        yield return Product("fourier, floats", Work.Toeplitz(512, 511, ToeplitzStrategy.Fourier, floats)) with { ValueSlack = SingleSlack };
        KroneckerOperator compressed = Work.Kronecker([32, 100], 12, ToeplitzStrategy.Automatic, floats);
        yield return Product("kronecker compressed, floats", compressed) with { ValueSlack = SingleSlack };
        yield return Product("ski recursions, floats", rough.Build(floats)) with { ValueSlack = SingleSlack };
        yield return Product("matrix-free vector, floats", ExactProduct.Build(800, 8, floats), 1) with { ValueSlack = SingleSlack };
    }

    private static IEnumerable<CheckCase> Estimates(ComputeOptions one)
    {
        Workload plane = Workload.Uniform(1500, 30, 30), line = Workload.Uniform(2000, 300), large = Workload.Uniform(20_000, 60, 60);
        LanczosMethod plain = LanczosMethod.Plain(Workload.Probes, 10);
        yield return Estimate("lanczos", plane.Build(one), plain);
        yield return Estimate("lanczos, floats", plane.Build(one with { Precision = Precision.Single }), plain) with { ValueSlack = SingleSlack };
        yield return Estimate("lanczos on a line", line.Build(one), plain);
        yield return Estimate("lanczos, two threads", large.Build(one with { Threads = 2 }), plain) with { Threads = 2 };
        yield return Estimate("chebyshev", plane.Build(one), ChebyshevMethod.Plain(Workload.Probes, 5));
        yield return Estimate("preconditioned", plane.Build(one), new LanczosMethod { Probes = Workload.Probes });
        yield return Estimate("sparse cholesky", Laplacian(60, one), new CholeskyMethod());
    }

    private static IEnumerable<CheckCase> Models(ComputeOptions one)
    {
        Observations few = SeededNumbers.Observe(SeededNumbers.Scattered(200, 2), counts: false);
        Observations many = SeededNumbers.Observe(SeededNumbers.Scattered(1000, 2), counts: false);
        PointSet targets = SeededNumbers.Scattered(100, 2);
        var exact = new GaussianProcess(Kernel.Separable(Kernel.Matern52(0.3, 0.3)).Scaled(1)) { Compute = one };
        (string Name, GaussianProcess Model, Observations Data)[] models =
        [
            ("exact", exact, few),
            ("ski", exact with { Structure = new SkiStructure(30), Method = new LanczosMethod { Probes = Workload.Probes } }, many),
            ("fitc", exact with { Structure = new FitcStructure(40) }, many),
            ("vecchia", exact with { Structure = new VecchiaStructure { Neighbors = 15 } }, many),
        ];
        foreach ((string name, GaussianProcess model, Observations data) in models)
        {
            // An optimizer amplifies rounding, and a solve stops at its tolerance.
            double Fit() => model.Fit(data, new() { MaxIterations = 3 }).Report!.NegativeLogLikelihood;
            double Predict() => model.Condition(data).Predict(targets).Upper.Sum();
            yield return new($"{name} fit", Fit) { ValueSlack = 1e-4, ProductSlack = 0.1, TimeSlack = ModelTimeSlack };
            yield return new($"{name} prediction", Predict) { ValueSlack = 1e-6, ProductSlack = 0.1, TimeSlack = ModelTimeSlack };
        }
    }

    /// <summary>The value is the log determinant plus its derivatives.</summary>
    private static CheckCase Estimate(string name, ILinearOperator matrix, LogDetMethod method)
    {
        LogDetWorkspace workspace = method.CreateWorkspace(matrix);
        double[] gradient = new double[matrix.GetAbility<IDifferentiableOperator>()?.ParameterCount ?? 0];
        return new(name, () => workspace.Estimate(gradient).Value + TensorPrimitives.Sum(gradient));
    }

    /// <summary>A square of nodes, with every seventh missing.</summary>
    private static PointSet Lattice(int side) =>
        new([.. Enumerable.Range(0, side * side).Where(static node => node % 7 != 3).SelectMany(node => new[] { node / side * 0.02, node % side * 0.02 })], 2);

    /// <summary>The five-point stencil on a helix, plus a fifth of the identity.</summary>
    private static SparseOperator Laplacian(int side, ComputeOptions compute)
    {
        int[] all = [.. Enumerable.Range(0, side * side)], later = all[side..];
        return SparseOperator.FromTriplets(
            all.Length,
            [.. all, .. later, .. later],
            [.. all, .. later.Select(static row => row - 1), .. later.Select(row => row - side)],
            [.. Enumerable.Repeat(4.2, all.Length), .. Enumerable.Repeat(-1.0, 2 * later.Length)],
            mirror: true,
            compute);
    }
}
