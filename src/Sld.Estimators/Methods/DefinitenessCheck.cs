using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// The cheap ways to prove or refute that a matrix is positive definite. Probes cannot: one eigenvalue of zero among a million
/// holds a millionth of their weight.
/// </summary>
internal sealed class DefinitenessCheck(VectorSpace space)
{
    /// <summary>A quadratic form below this share of the sum of its terms' sizes is zero to working precision.</summary>
    private const double Rounding = 1e-15;

    private SparseOperator? examined;
    private bool isDominant;

    /// <summary>Whether the entries showed that no two rows are coupled.</summary>
    public bool FoundDiagonal => examined?.EntryCount <= space.Size;

    /// <summary>Returns whether the matrix is known to be positive definite, and throws if it is known not to be.</summary>
    /// <param name="scratch">Blocks that are free to be overwritten.</param>
    /// <param name="mayMultiply">Whether two products may be spent.</param>
    public bool Prove(KrylovScratch scratch, bool mayMultiply)
    {
        // A matrix with parameters would have to assemble its entries anew for every estimate.
        if (space.Shard is null && space.Matrix.GetAbility<IDifferentiableOperator>() is null && space.Matrix.GetAbility<ISparseOperator>()?.ToSparse() is { } sparse)
        {
            isDominant = ReferenceEquals(sparse, examined) ? isDominant : IsDominant(sparse.Rows);
            examined = sparse;
            return isDominant || space.Matrix.KnownLowerBound() > 0;
        }

        if (space.Matrix.KnownLowerBound() > 0)
        {
            return true;
        }

        if (mayMultiply && space.Reduction is null)
        {
            TestConstantVector(scratch.Residual.Take(space.BlockLength), scratch.Product.Take(space.BlockLength));
        }

        return false;
    }

    /// <summary>
    /// Taussky's theorem, for each connected part: a diagonally dominant matrix is singular only if x′Ax = 0 for the signs x that make
    /// every coupling of a spanning tree count against the diagonal. Those signs, and a constant, can also refute any other matrix.
    /// </summary>
    private static bool IsDominant(SparseRows rows)
    {
        sbyte[] signs = new sbyte[rows.Size];
        int[] queue = new int[rows.Size];
        bool dominant = true;
        for (int root = 0; root < rows.Size; root++)
        {
            if (signs[root] == 0)
            {
                dominant &= ExaminePart(rows, root, signs, queue);
            }
        }

        return dominant;
    }

    private static bool ExaminePart(SparseRows rows, int root, sbyte[] signs, int[] queue)
    {
        double signedForm = 0, constantForm = 0, size = 0;
        bool dominant = true;
        int count = 0;
        signs[root] = 1;
        queue[count++] = root;
        for (int next = 0; next < count; next++)
        {
            int row = queue[next];
            double signedSum = 0, sum = 0, magnitude = 0, diagonal = 0;
            for (int entry = rows.Starts[row]; entry < rows.Starts[row + 1]; entry++)
            {
                (int column, double value) = (rows.Columns[entry], rows.Values[entry]);
                if (signs[column] == 0 && value != 0)
                {
                    signs[column] = (sbyte)(-Math.Sign(value) * signs[row]);
                    queue[count++] = column;
                }

                signedSum += signs[row] * signs[column] * value;
                sum += value;
                magnitude += Math.Abs(value);
                diagonal += column == row ? value : 0;
            }

            VectorSpace.RequirePositiveDiagonal(diagonal, row);
            dominant &= 2 * diagonal >= (1 - Rounding) * magnitude;
            signedForm += signedSum;
            constantForm += sum;
            size += magnitude;
        }

        double least = Math.Min(signedForm, constantForm);
        return least > Rounding * size ? dominant : throw Refusal(least, size, $"a vector of ±1 on the {count} rows that are connected to row {root}");
    }

    private static NumericalException Refusal(double form, double size, string vector) => new(
        NumericalFailure.NotPositiveDefinite,
        form < -Rounding * size
            ? FormattableString.Invariant($"The matrix is not positive definite: x'Ax = {form:G3} for {vector}.")
            : $"The matrix is not positive definite: it is singular to working precision, since x'Ax = 0 for {vector}. A graph's Laplacian is, until its diagonal is raised.");

    /// <summary>Constants are the null space of most singular matrices that are met in practice. Random signs beside them give the scale.</summary>
    private void TestConstantVector(Span<double> x, Span<double> y)
    {
        ProbeVectors.Rademacher(space.Compute, seed: 0, blockIndex: -1, space.FirstRow, x);
        for (int at = 0; at < x.Length; at += Block.Width)
        {
            x[at] = 1;
        }

        space.Multiply(x, y, Block.Width, Lanes.Mask(2));
        space.RecheckSymmetry();
        Lanes forms = space.Dot(x, y, Block.Width);
        double size = VectorSpace.RequirePositive(forms[1]);
        if (VectorSpace.RequireFinite(forms[0]) <= Rounding * size)
        {
            throw Refusal(forms[0], size, "a constant vector");
        }
    }
}
