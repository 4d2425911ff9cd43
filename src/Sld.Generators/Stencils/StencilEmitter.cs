namespace Sld.Generators;

/// <summary>Writes the members of IStencil. They are generic over ISimd, so the JIT makes one copy per vector width.</summary>
internal static class StencilEmitter
{
    public const string Constraint = "where TVector : unmanaged, ISimd<TVector>";
    public const string RealConstraint = $"{Constraint} where TReal : unmanaged";
    public const string Inline = "[MethodImpl(MethodImplOptions.AggressiveInlining)]";
    private const int MaxDimensions = 4;

    public static string Emit(StencilModel model)
    {
        double[][] weights = model.Coefficients();
        double[][] slopes = [.. weights.Select(static tap => tap.Select(static (coefficient, power) => coefficient * power).Skip(1).ToArray())];
        var source = new SourceWriter();
        source.Line($"namespace {model.Namespace};\n");
        using (source.Block($"unsafe partial struct {model.Name} : IStencil"))
        {
            source.Line($"public static int Taps => {weights.Length};");
            EmitPolynomials(source, "Weights", weights);
            EmitPolynomials(source, "Slopes", slopes);
            EmitWeightsAcrossTaps(source, weights);
            EmitCoupling(source, weights.Length);
            foreach (bool scatter in (bool[])[false, true])
            {
                StencilLoop[] loops = [.. from dimensions in Enumerable.Range(1, MaxDimensions)
                                          from single in (bool[])[false, true]
                                          select new StencilLoop(source, weights, dimensions, single, scatter)];
                EmitDispatch(source, scatter ? "Scatter" : "Gather", loops);
                Array.ForEach(loops, static loop => loop.Emit());
            }
        }

        return source.ToString();
    }

    public static string Horner(IEnumerable<string> ascending, string vector = "TVector") =>
        ascending.Reverse().Aggregate((sum, coefficient) => $"{vector}.MultiplyAdd({sum}, t, {coefficient})");

    private static void EmitPolynomials(SourceWriter source, string name, double[][] taps)
    {
        using (source.Block($"\n{Inline}\npublic static void {name}<TVector, TReal>(TVector t, TReal* destination, nint stride) {RealConstraint}"))
        {
            for (int tap = 0; tap < taps.Length; tap++)
            {
                string value = Horner(taps[tap].Select(static coefficient => $"TVector.Broadcast({StencilModel.Format(coefficient)})"));
                source.Line($"{value}.Store(ref *destination, {tap} * stride);");
            }
        }
    }

    /// <summary>The weights of one point with a tap in each lane, for the single-vector path.</summary>
    private static void EmitWeightsAcrossTaps(SourceWriter source, double[][] taps)
    {
        int[] powers = [.. Enumerable.Range(0, taps[0].Length)];
        source.Line($"\nprivate static ReadOnlySpan<double> ByPower => [{string.Join(", ", powers.SelectMany(power => taps.Select(tap => StencilModel.Format(tap[power]))))}];");
        using (source.Block($"\n{Inline}\nprivate static TVector WeightsFrom<TVector>(nint tap, TVector t) {Constraint}"))
        {
            source.Line("ref double table = ref MemoryMarshal.GetReference(ByPower);");
            source.Line($"return {Horner(powers.Select(power => $"TVector.Load(in table, tap + {power * taps.Length})"))};");
        }
    }

    private static void EmitCoupling(SourceWriter source, int taps)
    {
        using (source.Block($"\n{Inline}\npublic static TVector Couple<TVector>(double* left, double* right, double* window) {Constraint}"))
        {
            source.Line("TVector total = TVector.Zero;");
            for (int tap = 0; tap < taps; tap++)
            {
                source.Line($"TVector right{tap} = TVector.Load(in *right, {tap} * Block.Width);");
            }

            using (source.Block($"for (nint tap = 0; tap < {taps} * Block.Width; tap += Block.Width)"))
            {
                source.Line($"TVector row = right0 * TVector.Load(in window[tap], {taps - 1} * Block.Width);");
                for (int tap = 1; tap < taps; tap++)
                {
                    source.Line($"row = TVector.MultiplyAdd(right{tap}, TVector.Load(in window[tap], {taps - 1 - tap} * Block.Width), row);");
                }

                source.Line("total = TVector.MultiplyAdd(row, TVector.Load(in *left, tap), total);");
            }

            source.Line("return total;");
        }
    }

    private static void EmitDispatch(SourceWriter source, string name, StencilLoop[] loops)
    {
        using (source.Block($"\n{Inline}\npublic static void {name}<TVector, TReal>(in StencilBatch batch) {RealConstraint}"))
        using (source.Block("switch (batch.Dimensions, batch.Width == 1)"))
        {
            foreach (StencilLoop loop in loops)
            {
                source.Line($"case ({loop.Dimensions}, {(loop.Single ? "true" : "false")}): {loop.Call()} break;");
            }
        }
    }
}
