namespace Sld.Generators;

/// <summary>Completes a profile class with one loop per vector width and order of derivative. It uses public API only.</summary>
internal static class ProfileEmitter
{
    private const string Parameters = "ReadOnlySpan<double> distances, ReadOnlySpan<double> shapes, Span<double> rows";

    private static readonly string[] Orders = ["Values", "Gradients", "Hessians"];

    public static string Emit(ProfileModel profile)
    {
        var source = new SourceWriter();
        string[] shapes = profile.Shapes.Split([','], StringSplitOptions.RemoveEmptyEntries);
        var scopes = new Stack<IDisposable>($"{profile.Scopes} : global::Sld.Kernels.KernelProfile".Split(',').Select(source.Block));
        source.Line($"""
            /// <inheritdoc/>
            public override string Name => "{profile.Name}";

            /// <inheritdoc/>
            public override global::System.Collections.Generic.IReadOnlyList<string> ShapeNames => [{string.Join(", ", shapes.Select(static shape => $"\"{shape}\""))}];

            """);
        WriteDispatch(source);
        for (int order = 0; order < Orders.Length; order++)
        {
            IReadOnlyList<Expr> rows = ProfileRows.Build(profile.Formula, shapes.Length + 1, order);
            foreach (VectorTarget target in VectorTarget.All)
            {
                WriteLoop(source, target, Orders[order], rows);
            }
        }

        foreach (VectorTarget target in VectorTarget.All.Where(static target => !target.IsScalar))
        {
            ExponentialEmitter.Emit(source, target);
        }

        while (scopes.Count > 0)
        {
            scopes.Pop().Dispose();
        }

        return source.ToString();
    }

    private static void WriteDispatch(SourceWriter source)
    {
        source.Line("/// <inheritdoc/>");
        using (source.Block($"protected sealed override void EvaluateCore({Parameters}, int order, global::Sld.Kernels.VectorWidth width)"))
        using (source.Block("switch (order, width)"))
        {
            for (int order = 0; order < Orders.Length; order++)
            {
                foreach (VectorTarget target in VectorTarget.All)
                {
                    source.Line($"case ({order}, global::Sld.Kernels.VectorWidth.{target.Name}): {Orders[order]}{target.Name}(distances, shapes, rows); break;");
                }
            }
        }
    }

    private static void WriteLoop(SourceWriter source, VectorTarget target, string name, IReadOnlyList<Expr> rows)
    {
        source.Line();
        source.Line("[MethodImpl(MethodImplOptions.AggressiveOptimization)]");
        using IDisposable method = source.Block($"private static void {name}{target.Name}({Parameters})");
        source.Line($"""
            nint count = distances.Length;
            ref double input = ref MemoryMarshal.GetReference(distances);
            ref double output = ref MemoryMarshal.GetReference(rows[..checked({rows.Count} * distances.Length)]);
            """);
        var writer = new ExpressionWriter(source, target);
        foreach (Expr row in rows)
        {
            writer.Hoist(row);
        }

        using IDisposable loop = source.Block($"for (nint i = 0; i <= count - {target.Lanes}; i += {target.Lanes})");
        source.Line($"{target.Type} r = {target.Load("input", "i")};");
        writer.Bind(Expr.Variable(0), "r");
        source.Line($"r = {writer.Write(ProfileRows.BoundedDistance)};");
        for (int row = 0; row < rows.Count; row++)
        {
            source.Line(target.Store(writer.Write(rows[row]), "output", $"{row} * count + i") + ";");
        }
    }
}
