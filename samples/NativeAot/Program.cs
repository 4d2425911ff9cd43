// The two low-level packages need no reflection and no JIT: publish this with -p:PublishAot=true.
using Sld.Estimators;
using Sld.Kernels;

// An exponential kernel on a regular grid is Toeplitz, and has the determinant (1 − ρ²)ⁿ⁻¹.
const int Size = 20_000;
const double Correlation = 0.6;
double exact = (Size - 1) * Math.Log(1 - (Correlation * Correlation));
var toeplitz = new ToeplitzOperator([.. Enumerable.Range(0, Size).Select(lag => Math.Pow(Correlation, lag))]);
LogDetResult estimate = LogDeterminant.Estimate(toeplitz, new LanczosMethod { RelativeTolerance = 0.01 });
Console.WriteLine($"Toeplitz: {estimate.Value:F1} ± {estimate.StandardError:F1}, exactly {exact:F1}.");

// The generated kernels and stencils, against the dense factor of the same matrix.
var points = new PointSet([.. Enumerable.Range(0, 500).Select(row => Math.Sqrt(row))]);
NoisyOperator covariance = new SkiStructure(200).Build(Kernel.Matern32(1.0), points).WithNoise(0.1);
LogDetResult iterated = LogDeterminant.Estimate(covariance), factored = LogDeterminant.Estimate(covariance, new CholeskyMethod());
Console.WriteLine($"SKI: {iterated.Value:F1} ± {iterated.StandardError:F1}, exactly {factored.Value:F1}.");

return Math.Abs((estimate.Value / exact) - 1) < 0.02 && Math.Abs((iterated.Value / factored.Value) - 1) < 0.02 ? 0 : 1;
