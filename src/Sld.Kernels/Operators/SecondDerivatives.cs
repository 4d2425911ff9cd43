namespace Sld.Kernels;

/// <summary>Second-derivative forms of any differentiable operator.</summary>
internal static class SecondDerivatives
{
    /// <summary>Near the cube root of the rounding unit, where a central difference is most accurate: about ten digits.</summary>
    private const double Step = 1e-5;

    /// <summary>Writes the forms of <see cref="ITwiceDifferentiableOperator"/>, by differences of the first ones if it must.</summary>
    public static void GetForms(IDifferentiableOperator matrix, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        int count = matrix.ParameterCount, rowLength = count * Block.Width;
        Guard.Length(forms, (long)count * rowLength);
        if (matrix.GetAbility<ITwiceDifferentiableOperator>() is { } analytic)
        {
            analytic.GetSecondDerivativeForms(u, v, forms);
            return;
        }

        double[] centre = new double[count], behind = new double[rowLength];
        matrix.GetParameters(centre);
        try
        {
            for (int p = 0; p < count; p++)
            {
                Span<double> row = forms.Slice(p * rowLength, rowLength);
                FormsAt(matrix, centre, p, Step, u, v, row);
                FormsAt(matrix, centre, p, -Step, u, v, behind);
                for (int k = 0; k < rowLength; k++)
                {
                    row[k] = (row[k] - behind[k]) / (2 * Step);
                }
            }
        }
        finally
        {
            matrix.SetParameters(centre);
        }
    }

    private static void FormsAt(IDifferentiableOperator matrix, double[] centre, int p, double shift, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> forms)
    {
        double[] shifted = [.. centre];
        shifted[p] += shift;
        matrix.SetParameters(shifted);
        matrix.GetDerivativeForms(u, v, forms);
    }
}
