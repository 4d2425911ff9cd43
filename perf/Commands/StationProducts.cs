using System.CommandLine;

namespace Sld.Perf;

/// <summary>The steps of a fit on January's stations × days, whose space factor is dense.</summary>
internal static class StationProducts
{
    private const double SecondsPerTiming = 0.3;

    public static Command Command => Invocation.Define("stations", "Times the exact Kronecker matrix of January's stations by days.", [Invocation.Data], call =>
    {
        var january = Workload.Load("january", call.Get(Invocation.Data));
        var points = PointSet.FromColumns(january.Columns);
        Kernel kernel = (Kernel.Matern12(3, 2) * Kernel.Matern12(1).On(2)).Scaled(25);
        KernelOperator Build() => new KroneckerStructure().Build(kernel, points, call.Compute);
        KernelOperator matrix = Build();
        double[] theta = new double[matrix.ParameterCount], forms = new double[theta.Length * Block.Width];
        matrix.GetParameters(theta);
        Timing.Vectors u = Timing.Signs((long)matrix.Size * Block.Width), v = Timing.Signs(u.Length);
        static double Time(Action work) => Timing.BestWithin(SecondsPerTiming, work);
        Timing.Print(new
        {
            Workload = "stations",
            january.Data,
            N = matrix.Size,
            SetupSeconds = Time(() => Build()),
            VectorSeconds = Time(Timing.Product(matrix, 1)),
            BlockSeconds = Time(Timing.Product(matrix, Block.Width)),
            NewParametersSeconds = Time(() => matrix.SetParameters(theta)),
            FormsSeconds = Time(() => matrix.GetDerivativeForms(u.Span, v.Span, forms)),
        });
    });
}
