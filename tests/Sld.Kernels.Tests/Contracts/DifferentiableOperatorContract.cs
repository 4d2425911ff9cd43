namespace Sld.Kernels.Tests;

/// <summary>Adds to the contract that every derivative is the finite difference of the level below it.</summary>
public abstract class DifferentiableOperatorContract : OperatorContract
{
    private const double Step = 1e-5, WideStep = 2e-4;

    protected virtual double DerivativeTolerance => 1e-6;

    [Theory]
    [MemberData(nameof(Machines))]
    public void DerivativesMatchFiniteDifferences(VectorWidth width, FftProvider fft)
    {
        Assert.SkipWhen(fft == FftProvider.Fftw && !Fftw.IsInstalled, "FFTW is not installed.");
        var matrix = (IDifferentiableOperator)Create(new() { VectorWidth = width, Fft = fft });
        double[] u = TestMatrices.RandomVector(matrix.Size * Block.Width, 6), v = TestMatrices.RandomVector(u.Length, 7);
        var expectedForms = new List<double>();
        for (int p = 0; p < matrix.ParameterCount; p++)
        {
            double[] expected = Difference(matrix, p, () => Multiply(matrix, v, Block.Width)), actual = new double[v.Length];
            matrix.MultiplyDerivative(p, v, actual);
            Close.Vectors(expected, actual, DerivativeTolerance);
            expectedForms.AddRange(Enumerable.Range(0, Block.Width).Select(lane => Enumerable.Range(0, matrix.Size).Sum(i => u[(i * Block.Width) + lane] * actual[(i * Block.Width) + lane])));
        }

        Close.Vectors([.. expectedForms], Forms(matrix, u, v), 1000 * Tolerance);
    }

    [Fact]
    public void SecondDerivativesAndTracesMatchFiniteDifferences()
    {
        var matrix = (IDifferentiableOperator)Create(ComputeOptions.Default);
        int count = matrix.ParameterCount, size = matrix.Size;
        double[] u = TestMatrices.RandomVector(size * Block.Width, 8), v = TestMatrices.RandomVector(u.Length, 9);
        double[] second = new double[count * count * Block.Width];
        SecondDerivatives.GetForms(matrix, u, v, second);

        // Some operators difference their own first derivatives, so the truth comes from plain products alone.
        double[] SecondDifference(int p, int q) => Difference(matrix, p, () => Difference(matrix, q, () => ProductForms(matrix, u, v), WideStep), WideStep);
        Close.Vectors([.. Enumerable.Range(0, count * count).SelectMany(k => SecondDifference(k / count, k % count))], second, 100 * DerivativeTolerance);

        if (matrix.GetAbility<IDenseOperator>() is { } dense)
        {
            // With S = U U', tr(S ∂A) is the sum of the lanes' forms.
            var lanes = TestMatrices.FromRows(u, Block.Width);
            double[] traces = new double[count];
            dense.GetDerivativeTraces((lanes * lanes.Transpose()).LowerTriangle().ToRowMajorArray(), traces);
            Close.Vectors([.. Forms(matrix, u, u).Chunk(Block.Width).Select(row => row.Sum())], traces, 1000 * Tolerance);
        }
    }

    [Fact]
    public void AWarmStepOfAnOptimizerAllocatesNothingAndLeavesNothingStale()
    {
        var matrix = (IDifferentiableOperator)Create(ComputeOptions.Default);
        double[] x = TestMatrices.RandomVector(matrix.Size * Block.Width, 10), y = new double[x.Length];
        double[] parameters = new double[matrix.ParameterCount], forms = new double[parameters.Length * Block.Width];
        matrix.GetParameters(parameters);
        double[] moved = [.. parameters.Select(value => value + 0.4)];
        Allocations.AssertNone(() =>
        {
            matrix.SetParameters(moved);
            matrix.GetAbility<IBlockOperator>()!.MultiplyBlock(x, y);
            matrix.GetDerivativeForms(x, y, forms);
            matrix.MultiplyDerivative(0, x, y);
            matrix.SetParameters(parameters);
        });
        Close.Vectors(Dense().Times(x, Block.Width), Multiply(matrix, x, Block.Width), Tolerance);
    }

    private static double[] Forms(IDifferentiableOperator matrix, double[] u, double[] v)
    {
        double[] forms = new double[matrix.ParameterCount * Block.Width];
        Array.Fill(forms, double.NaN);
        matrix.GetDerivativeForms(u, v, forms);
        return forms;
    }

    private static double[] ProductForms(IDifferentiableOperator matrix, double[] u, double[] v)
    {
        double[] product = Multiply(matrix, v, Block.Width), forms = new double[Block.Width];
        for (int k = 0; k < u.Length; k++)
        {
            forms[k % Block.Width] += u[k] * product[k];
        }

        return forms;
    }

    private static double[] Difference(IDifferentiableOperator matrix, int parameter, Func<double[]> evaluate, double step = Step)
    {
        double[] centre = new double[matrix.ParameterCount];
        matrix.GetParameters(centre);
        double[] At(double shift)
        {
            matrix.SetParameters([.. centre.Select((value, p) => p == parameter ? value + shift : value)]);
            return evaluate();
        }

        double[] difference = [.. At(step).Zip(At(-step), (ahead, behind) => (ahead - behind) / (2 * step))];
        matrix.SetParameters(centre);
        return difference;
    }
}
