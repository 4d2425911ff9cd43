using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Sld.Kernels;

/// <summary>A profile of the scaled distance along some inputs. Its values are one length scale per axis, then the shapes.</summary>
internal sealed class RadialKernel(KernelProfile profile, int[] axes, double[] values) : Kernel(axes, Describe(profile, axes, values))
{
    /// <summary>Bounds on a sum of squares that keep its reciprocal, and each term's share of it, finite.</summary>
    private const double LeastSquare = 1e-300;
    private const double GreatestSquare = 1e300;

    public KernelProfile Profile => profile;

    /// <summary>The input that each length scale belongs to.</summary>
    public int[] Axes => axes;

    /// <summary>The kernel of the same profile along each axis alone.</summary>
    public IEnumerable<Kernel> Split() => axes.Select((input, axis) => new RadialKernel(profile, [input], [values[axis], .. values[axes.Length..]]));

    public override string ToString()
    {
        IEnumerable<double> arguments = profile switch
        {
            MaternProfile matern => [matern.Nu, .. values],
            RationalQuadraticProfile => [values[^1], .. values[..^1]],
            _ => values,
        };
        return $"{profile.Name}({Format(arguments)}){FormatInputs(axes)}";
    }

    internal override Kernel Rebuild(ReadOnlySpan<double> natural, Func<int, int> renumber) => new RadialKernel(profile, [.. axes.Select(renumber)], natural.ToArray());

    internal override void LowerLengthScales(ReadOnlySpan<double> natural, Span<double> lengthScales)
    {
        for (int axis = 0; axis < axes.Length; axis++)
        {
            lengthScales[axes[axis]] = Math.Min(lengthScales[axes[axis]], natural[axis] * profile.Reach(natural[axes.Length..]));
        }
    }

    internal override KernelReach[] GetReaches(ReadOnlySpan<double> natural, int dimensions) => profile is PeriodicProfile && axes is [int input]
        ? [new(1, [new(input, Length: natural[1], Period: natural[0])])]
        : base.GetReaches(natural, dimensions);

    internal override void Evaluate(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet) => EvaluateScaled(pairs, natural, jet, 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void EvaluateScaled(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, double factor)
    {
        switch (jet.Width)
        {
            case VectorWidth.Bits512:
                Evaluate<Simd512>(pairs, natural, jet, factor);
                break;
            case VectorWidth.Bits256:
                Evaluate<Simd256>(pairs, natural, jet, factor);
                break;
            case VectorWidth.Bits128:
                Evaluate<Simd128>(pairs, natural, jet, factor);
                break;
            default:
                Evaluate<Simd64>(pairs, natural, jet, factor);
                break;
        }
    }

    private static IEnumerable<Hyperparameter> Describe(KernelProfile profile, int[] axes, double[] values) => values.Select((value, p) => p < axes.Length
        ? new Hyperparameter(profile.LengthName, HyperparameterKind.Length, value, axes[p])
        : new Hyperparameter(Words(profile.ShapeNames[p - axes.Length]), HyperparameterKind.Shape, value));

    private static string Words(string camelCase) => string.Concat(camelCase.Select(static letter => char.IsUpper(letter) ? $" {char.ToLowerInvariant(letter)}" : $"{letter}")).Trim();

    /// <summary>Writes factor × source, as far as the destination goes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scale<TVector>(ReadOnlySpan<double> source, double factor, Span<double> destination)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref double from = ref MemoryMarshal.GetReference(source[..destination.Length]), to = ref MemoryMarshal.GetReference(destination);
        int k = 0;
        for (; k + TVector.Count <= destination.Length; k += TVector.Count)
        {
            (TVector.Load(in from, k) * TVector.Broadcast(factor)).Store(ref to, k);
        }

        for (; k < destination.Length; k++)
        {
            destination[k] = source[k] * factor;
        }
    }

    /// <summary>
    /// Turns scaled lags into −c × factor, where c is the axis's share of r², so that −c is ∂ log r / ∂ log ℓ. Returns where whole vectors end.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ToShares<TVector>(Span<double> lags, ReadOnlySpan<double> reciprocals, ReadOnlySpan<double> factors, int start)
        where TVector : unmanaged, ISimd<TVector>
    {
        ref double lag = ref MemoryMarshal.GetReference(lags);
        ref double reciprocal = ref MemoryMarshal.GetReference(reciprocals[..lags.Length]), factor = ref MemoryMarshal.GetReference(factors[..lags.Length]);
        nint k = start;
        for (; k + TVector.Count <= lags.Length; k += TVector.Count)
        {
            var scaled = TVector.Load(in lag, k);
            var share = TVector.Max(scaled * scaled * TVector.Load(in reciprocal, k), TVector.Broadcast(-1));
            (share * TVector.Load(in factor, k)).Store(ref lag, k);
        }

        return (int)k;
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Evaluate<TVector>(in PointPairs pairs, ReadOnlySpan<double> natural, in Jet jet, double factor)
        where TVector : unmanaged, ISimd<TVector>
    {
        int padded = jet.PaddedCount;
        ReadOnlySpan<double> shapes = natural[axes.Length..];
        Span<double> memory = stackalloc double[(2 + Jet.Rows(shapes.Length + 1, jet.Order)) * padded];
        Span<double> distances = memory[..padded], squares = memory.Slice(padded, padded), rows = memory[(2 * padded)..];
        Span<double> scales = stackalloc double[axes.Length];
        for (int axis = 0; axis < scales.Length; axis++)
        {
            scales[axis] = double.MinNative(1 / natural[axis], double.MaxValue);
        }

        bool mayDropLags = jet.Order == 0 || padded == jet.Count;
        bool dropsLags = mayDropLags && pairs.TryGetSquaredDistances<TVector>(axes, scales, squares);
        squares[(dropsLags ? jet.Count : 0)..].Clear();
        if (!dropsLags)
        {
            AddSquares<TVector>(pairs, scales, jet, squares);
        }

        ref double square = ref MemoryMarshal.GetReference(squares), distance = ref MemoryMarshal.GetReference(distances);
        for (nint k = 0; k < padded; k += TVector.Count)
        {
            TVector.Sqrt(TVector.Load(in square, k)).Store(ref distance, k);
        }

        profile.Evaluate(distances, shapes, rows, jet.Order, jet.Width);
        Scale<TVector>(rows, factor, jet.Values);
        if (jet.Order == 0)
        {
            return;
        }

        // A Hessian needs the bare shares. A gradient alone takes its factor f′ in the same pass.
        Scale<TVector>(rows[padded..], factor, rows[padded..]);
        var radial = Jet.Over(rows, jet.Count, padded, shapes.Length + 1, jet.Width);
        if (jet.Order > 1)
        {
            distances.Fill(1);
        }

        ScaleShares<TVector>(pairs, dropsLags ? scales : [], jet, squares, jet.Order > 1 ? distances : radial.Gradient(0));
        if (jet.Order > 1 || !shapes.IsEmpty)
        {
            ApplyChainRule(radial, jet, squares[..jet.Count]);
        }
    }

    /// <summary>Adds up r². If derivatives are wanted, it leaves each axis's scaled lags in its row of the gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSquares<TVector>(in PointPairs pairs, ReadOnlySpan<double> scales, in Jet jet, Span<double> squares)
        where TVector : unmanaged, ISimd<TVector>
    {
        for (int axis = 0; axis < scales.Length; axis++)
        {
            pairs.AddSquaredLags<TVector>(axes[axis], scales[axis], jet.Order > 0 ? jet.Gradient(axis) : jet.Values, squares);
        }
    }

    /// <summary>Writes each axis's share times the factors. The scales are empty if the gradient holds the scaled lags already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScaleShares<TVector>(in PointPairs pairs, ReadOnlySpan<double> scales, in Jet jet, Span<double> squares, ReadOnlySpan<double> factors)
        where TVector : unmanaged, ISimd<TVector>
    {
        if (axes.Length == 1)
        {
            Scale<TVector>(factors, -1, jet.Gradient(0));
            return;
        }

        ref double square = ref MemoryMarshal.GetReference(squares);
        for (nint k = 0; k < squares.Length; k += TVector.Count)
        {
            var bounded = TVector.Min(TVector.Max(TVector.Load(in square, k), TVector.Broadcast(LeastSquare)), TVector.Broadcast(GreatestSquare));
            (TVector.Broadcast(-1) / bounded).Store(ref square, k);
        }

        if (!scales.IsEmpty)
        {
            pairs.GetShares<TVector>(axes, scales, squares, factors, jet);
            return;
        }

        for (int axis = 0; axis < axes.Length; axis++)
        {
            Span<double> lags = jet.Gradient(axis);
            ToShares<Simd64>(lags, squares, factors, ToShares<TVector>(lags, squares, factors, 0));
        }
    }

    /// <summary>With ′ for ∂/∂ log r, the gradient is −cₐ f′ and the Hessian is cₐ c_b (f″ − 2f′) + 2 δₐ_b cₐ f′.</summary>
    private void ApplyChainRule(in Jet radial, in Jet jet, Span<double> scratch)
    {
        int shapes = ParameterCount - axes.Length;
        for (int a = 0; a < axes.Length && jet.Order > 1; a++)
        {
            TensorPrimitives.MultiplyAdd(radial.Gradient(0), -2, radial.Hessian(0, 0), scratch);
            TensorPrimitives.Multiply(scratch, jet.Gradient(a), scratch);
            for (int b = 0; b <= a; b++)
            {
                TensorPrimitives.Multiply(scratch, jet.Gradient(b), jet.Hessian(a, b));
            }

            TensorPrimitives.Multiply(jet.Gradient(a), radial.Gradient(0), scratch);
            TensorPrimitives.MultiplyAdd(scratch, -2, jet.Hessian(a, a), jet.Hessian(a, a));
            for (int s = 0; s < shapes; s++)
            {
                TensorPrimitives.Multiply(jet.Gradient(a), radial.Hessian(s + 1, 0), jet.Hessian(axes.Length + s, a));
            }
        }

        for (int a = 0; a < axes.Length && jet.Order > 1; a++)
        {
            TensorPrimitives.Multiply(jet.Gradient(a), radial.Gradient(0), jet.Gradient(a));
        }

        for (int s = 0; s < shapes; s++)
        {
            radial.Gradient(s + 1).CopyTo(jet.Gradient(axes.Length + s));
            for (int t = 0; t <= s && jet.Order > 1; t++)
            {
                radial.Hessian(s + 1, t + 1).CopyTo(jet.Hessian(axes.Length + s, axes.Length + t));
            }
        }
    }
}
