using System.Numerics.Tensors;
using Sld.Estimators;
using Sld.Kernels;

namespace Sld.GaussianProcesses;

// The likelihood of A + t E has the first-order change as its slope in t, and the change of the gradient as that row of its Hessian.
internal sealed partial class GaussianInference
{
    private protected override ReferenceComparison CompareCore(KernelStructure reference, HessianOptions options, CancellationToken cancellationToken)
    {
        if (Data.Inputs.Shard is not null)
        {
            throw new NotSupportedException("Comparing with a reference needs all the rows in one process.");
        }

        GaussianProcess model = Model;
        var derivatives = new ReferenceDerivatives(covariance, reference.Build(model.Kernel, Data.Inputs, model.Compute).WithNoise(covariance.Noise));
        double[] gradient = new double[ParameterCount];
        bool converged = Evaluate(gradient, default, cancellationToken).Converged;

        int size = ParameterCount + 1, blend = derivatives.Blend;
        double[] shifts = Shifts(derivatives), hessian = new double[size * size], errors = new double[hessian.Length];
        (HessianSampler sampler, HessianResult result) = SampleHessian(derivatives, shifts, options, hessian, errors, cancellationToken);
        int[] others = [.. Enumerable.Range(0, size).Where(index => index != blend)];
        double[] gradientChange = [.. others.Select(p => hessian[(blend * size) + p])];
        TensorPrimitives.Add(gradient, gradientChange, gradient);

        (double trace, double traceError) = sampler.Gradient(blend);
        double norm = derivatives.Norm(options.Seed, cancellationToken);
        return new()
        {
            Change = (trace - TensorPrimitives.Dot<double>(weights, shifts.AsSpan(blend * Data.Count, Data.Count))) / 2,
            ChangeError = traceError / 2,
            SecondOrderChange = hessian[blend * (size + 1)] / 2,
            Bound = norm * (sampler.InverseTrace + TensorPrimitives.Dot<double>(weights, weights)) / 2,
            GradientChange = gradientChange,
            GradientChangeErrors = [.. others.Select(p => errors[(blend * size) + p])],
            Corrected = NewtonStep(model with { Structure = reference }, [.. from i in others from j in others select hessian[(i * size) + j]], gradient),
            Converged = converged && result.Converged,
        };
    }

    /// <summary>The model at θ − H⁻¹∇, or null if H has no minimum to step to.</summary>
    private static GaussianProcess? NewtonStep(GaussianProcess model, double[] hessian, double[] gradient)
    {
        // A direction that the data hardly determine sends the step so far that a hyperparameter could overflow.
        const double LongestLogStep = 10;
        try
        {
            Cholesky.Factor(hessian, gradient.Length, model.Compute);
        }
        catch (NumericalException)
        {
            return null;
        }

        Cholesky.Solve(hessian, gradient.Length, gradient, 1, model.Compute);
        bool isWild = model.Hyperparameters.Where((hyperparameter, p) => hyperparameter.IsPositive && Math.Abs(gradient[p]) > LongestLogStep).Any();
        return isWild ? null : model.WithParameters([.. model.GetParameters().Zip(gradient, static (value, step) => value - step)]);
    }
}
