using MathNet.Numerics.LinearAlgebra;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

/// <summary>The samples of the pages on sparse matrices and on other models. All their data is synthetic.</summary>
public sealed class SparseSamples
{
    private const int Side = 40, Size = Side * Side;

    private static readonly SparseOperator Laplacian = SparseCase.Grid(Side, Side).ToOperator(), Identity = SparseCase.Identity(Size).ToOperator();

    private static IEnumerable<double> Eigenvalues => SparseCase.GridEigenvalues(Side, Side);

    [Fact]
    public void AFactorServesEveryQuestionAndEveryTheta()
    {
        (SparseOperator laplacian, SparseOperator identity) = (Laplacian, Identity);
        double[] b = TestMatrices.RandomVector(Size, 1), x = new double[Size], sample = new double[Size], variances = new double[Size], gradient = new double[2];
        #region Sample
        var precision = new SparseCombination([0, -2], (t => Dual.Exp(t[0]), laplacian), (t => Dual.Exp(t[0] + t[1]), identity));
        #endregion
        #region Sample
        var factor = new SparseCholesky(precision);
        factor.Solve(b, x);
        factor.Sample(seed: 1, sample);
        factor.GetInverseDiagonal(variances);

        precision.SetParameters([0.5, -3]);
        factor.Refactor();
        factor.GetGradient(gradient);
        #endregion
        Close.Relative(Eigenvalues.Sum(value => 1 / (value + Math.Exp(-2))), variances.Sum(), 1e-12);
        Close.Vectors([Size, Eigenvalues.Sum(value => 1 / (1 + (value * Math.Exp(3))))], gradient, 1e-12);

        #region Sample
        var method = new AutomaticMethod { Lanczos = new() { RelativeTolerance = 1e-5 } };
        LogDetResult result = LogDeterminant.Estimate(precision, method, gradient);
        #endregion
        Assert.Equal((true, factor.LogDeterminant), (result.UsedCholesky, result.Value));

        #region Sample
        double logPseudoDeterminant = LogDeterminant.Estimate(laplacian, PseudoDeterminantMethod.Laplacian).Value;
        #endregion
        Close.Relative(Eigenvalues.Skip(1).Sum(Math.Log), logPseudoDeterminant, 1e-12);
    }

    [Fact]
    public void ASpatialAutoregressionIsFitted()
    {
        SparseCase weights = new(Size, [.. SparseCase.GridEdges(Side, Side).Select(edge => (edge.From, edge.To, 0.25))]);
        SparseOperator w = weights.ToOperator(), identity = Identity;
        var truth = new SparseCholesky(new SparseCombination([], (_ => 1, identity), (_ => -0.7, w)));
        double[] y = new double[Size], wy = new double[Size];
        new SparseCholesky(identity).Sample(seed: 1, y);
        truth.Solve(y, y);

        #region Sample
        var filter = new SparseCombination([0], (_ => 1, identity), (t => -t[0], w));
        LogDetWorkspace workspace = new AutomaticMethod().CreateWorkspace(filter);
        w.Multiply(y, wy);

        double low = -1, high = 1, rho = 0;
        double[] slope = [0];
        while (high - low > 1e-8)
        {
            rho = (low + high) / 2;
            filter.SetParameters([rho]);
            workspace.Estimate(slope);
            double[] e = [.. y.Select((value, i) => value - (rho * wy[i]))];
            double score = slope[0] + (y.Length * e.Zip(wy, (a, b) => a * b).Sum() / e.Sum(a => a * a));
            (low, high) = score > 0 ? (rho, high) : (low, rho);
        }
        #endregion

        double[] cosines = [.. Enumerable.Range(1, Side).Select(k => Math.Cos(Math.PI * k / (Side + 1)) / 2)];
        double Likelihood(double r) =>
            cosines.Sum(a => cosines.Sum(b => Math.Log(1 - (r * (a + b))))) - (Size / 2.0 * Math.Log(y.Zip(wy, (a, b) => Math.Pow(a - (r * b), 2)).Sum()));
        Assert.True(Likelihood(rho) > Math.Max(Likelihood(rho - 1e-5), Likelihood(rho + 1e-5)));
        Close.Absolute(0.7, rho, 4 * 0.01 / Math.Sqrt((2 * Likelihood(rho)) - Likelihood(rho - 0.01) - Likelihood(rho + 0.01)));
    }

    [Fact]
    public void APointProcessIsNormalized()
    {
        var items = new PointSet(TestMatrices.RandomVector(2 * 300, 1), 2);
        #region Sample
        NoisyOperator shifted = new ExactStructure().Build(Kernel.Rbf(0.2, 0.2).Scaled(0.5), items).WithNoise(1);
        double[] gradient = new double[shifted.ParameterCount];
        LogDetResult normalizer = LogDeterminant.Estimate(shifted, new LanczosMethod { AbsoluteTolerance = 0.1 }, gradient);
        double expectedCount = gradient[2] / 2;
        #endregion
        double Similarity(int i, int j) => 0.25 * Math.Exp(-(Math.Pow(items[i, 0] - items[j, 0], 2) + Math.Pow(items[i, 1] - items[j, 1], 2)) / 0.08);
        Matrix<double> dense = Matrix<double>.Build.Dense(300, 300, (i, j) => Similarity(i, j) + (i == j ? 1 : 0));
        Close.Absolute(dense.Cholesky().DeterminantLn, normalizer.Value, 0.2);

        // At least 8 probes of a matrix with eigenvalues in [0, 1] have a variance of at most a quarter of its trace.
        Close.Absolute(300 - dense.Inverse().Trace(), expectedCount, 4 * Math.Sqrt(expectedCount / 4));
    }

    [Fact]
    public void ANetworkHasItsEvidence()
    {
        const double Alpha = 1, Beta = 100;
        double[] inputs = TestMatrices.RandomVector(60, 1), targets = [.. inputs.Select(x => Math.Sin(3 * x))];
        var network = new Network(TestMatrices.RandomVector(3 * 20, 2));
        Matrix<double> curvature = network.Train(inputs, targets, Alpha, Beta);
        (double alpha, double beta) = (Alpha, Beta);

        #region Sample
        var gaussNewton = new FunctionOperator(network.Weights.Length, (v, product) =>
        {
            for (int k = 0; k < v.Length; k++)
            {
                product[k] = alpha * v[k];
            }

            foreach (double x in inputs)
            {
                network.AddGradient(x, beta * network.DerivativeAlong(x, v), product);
            }
        });
        double logDet = LogDeterminant.Estimate(gaussNewton, new LanczosMethod { AbsoluteTolerance = 0.1 }).Value;

        double misfit = beta * inputs.Zip(targets, (x, y) => Math.Pow(network.Predict(x) - y, 2)).Sum();
        double penalty = alpha * network.Weights.Sum(weight => weight * weight);
        double constants = (inputs.Length * Math.Log(beta / (2 * Math.PI))) + (network.Weights.Length * Math.Log(alpha));
        double logEvidence = (constants - misfit - penalty - logDet) / 2;
        #endregion

        // At the mode, this is the exact evidence of the network made linear in its weights.
        Matrix<double> jacobian = network.Jacobian(inputs), covariance = (jacobian.TransposeAndMultiply(jacobian) / Alpha) + (Matrix<double>.Build.DenseIdentity(60) / Beta);
        var shifted = Vector<double>.Build.Dense(60, i => targets[i] - network.Predict(inputs[i])) + (jacobian * Vector<double>.Build.Dense(network.Weights));
        Close.Absolute(curvature.Cholesky().DeterminantLn, logDet, 0.2);
        Close.Absolute(-((shifted * covariance.Solve(shifted)) + covariance.Cholesky().DeterminantLn + (60 * Math.Log(2 * Math.PI))) / 2, logEvidence, 0.15);
    }

    /// <summary>The sum of a tanh(b x + c) over hidden units, whose weights are (a, b, c) in turn.</summary>
    private sealed record Network(double[] Weights)
    {
        public double Predict(double x) => Weights.Chunk(3).Sum(unit => unit[0] * Math.Tanh((unit[1] * x) + unit[2]));

        public void AddGradient(double x, double scale, Span<double> sum)
        {
            for (int k = 0; k < Weights.Length; k += 3)
            {
                double activation = Math.Tanh((Weights[k + 1] * x) + Weights[k + 2]), slope = Weights[k] * (1 - (activation * activation));
                sum[k] += scale * activation;
                sum[k + 1] += scale * slope * x;
                sum[k + 2] += scale * slope;
            }
        }

        public double DerivativeAlong(double x, ReadOnlySpan<double> direction) => Gradient(x).Zip(direction.ToArray(), (a, b) => a * b).Sum();

        public Matrix<double> Jacobian(double[] inputs) => Matrix<double>.Build.DenseOfRowArrays(inputs.Select(Gradient));

        /// <summary>Takes damped Gauss–Newton steps to the posterior's mode, and returns the Gauss–Newton matrix there.</summary>
        public Matrix<double> Train(double[] inputs, double[] targets, double alpha, double beta)
        {
            Vector<double> weights = Vector<double>.Build.Dense(Weights);
            Matrix<double> identity = Matrix<double>.Build.DenseIdentity(Weights.Length);
            Matrix<double> Curvature(Matrix<double> jacobian) => (beta * jacobian.TransposeThisAndMultiply(jacobian)) + (alpha * identity);
            for (int step = 0; step < 400; step++)
            {
                Matrix<double> jacobian = Jacobian(inputs);
                var residuals = Vector<double>.Build.Dense(inputs.Length, i => targets[i] - Predict(inputs[i]));
                Vector<double> descent = (beta * jacobian.TransposeThisAndMultiply(residuals)) - (alpha * weights);
                weights.Add((Curvature(jacobian) + (10 * identity)).Cholesky().Solve(descent), weights);
            }

            return Curvature(Jacobian(inputs));
        }

        private double[] Gradient(double x)
        {
            double[] gradient = new double[Weights.Length];
            AddGradient(x, 1, gradient);
            return gradient;
        }
    }
}
