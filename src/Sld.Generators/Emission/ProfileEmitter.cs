namespace Sld.Generators;

/// <summary>Completes a profile class with one loop per vector width and order of derivative, and its values in floats. It uses public API only.</summary>
internal static class ProfileEmitter
{
    private const int MostRowsInStep = 2;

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

        WriteSingleDispatch(source);
        foreach (VectorTarget target in VectorTarget.Singles)
        {
            WriteLoop(source, target, Orders[0], [ProfileRows.BuildSingle(profile.Formula)]);
        }

        while (scopes.Count > 0)
        {
            scopes.Pop().Dispose();
        }

        return source.ToString();
    }

    private static string Parameters(string real) => $"ReadOnlySpan<{real}> distances, ReadOnlySpan<double> shapes, Span<{real}> rows";

    private static void WriteSingleDispatch(SourceWriter source)
    {
        source.Line("\n/// <inheritdoc/>");
        using IDisposable method = source.Block(
            $"protected sealed override bool TryEvaluateSingle({Parameters("float")}, global::Sld.Kernels.VectorWidth width)");
        using IDisposable cases = source.Block("switch (width)");
        foreach (VectorTarget target in VectorTarget.Singles.Reverse())
        {
            string label = target == VectorTarget.Singles[0] ? "default" : $"case global::Sld.Kernels.VectorWidth.{target.Name}";
            source.Line($"{label}: {Orders[0]}{target.Name}(distances, shapes, rows); return true;");
        }
    }

    private static void WriteDispatch(SourceWriter source)
    {
        source.Line("/// <inheritdoc/>");
        using (source.Block($"protected sealed override void EvaluateCore({Parameters("double")}, int order, global::Sld.Kernels.VectorWidth width)"))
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
        using IDisposable method = source.Block($"private static void {name}{target.Name}({Parameters(target.Real)})");
        source.Line($"""
            nint count = distances.Length;
            ref {target.Real} input = ref MemoryMarshal.GetReference(distances);
            ref {target.Real} output = ref MemoryMarshal.GetReference(rows[..checked({rows.Count} * distances.Length)]);
            """);

        // Distances come in multiples of eight doubles or sixteen floats. With many rows, the registers are full without a second copy.
        int copies = target.IsScalar || target.Bits == 512 || rows.Count > MostRowsInStep ? 1 : 2, step = copies * target.Lanes;
        var writer = new ExpressionWriter(source, target, copies);
        foreach (Expr row in rows)
        {
            writer.Hoist(row);
        }

        using IDisposable loop = source.Block($"for (nint i = 0; i <= count - {step}; i += {step})");
        string at = $"i + {ExpressionWriter.Copy} * {target.Lanes}";
        string given = writer.Let(target.Load("input", at));
        writer.Bind(Expr.Variable(0), given);
        writer.Statement($"{given} = {writer.Write(target.IsSingle ? ProfileRows.BoundedSingleDistance : ProfileRows.BoundedDistance)};");
        for (int row = 0; row < rows.Count; row++)
        {
            writer.Statement(target.Store(writer.Write(rows[row]), "output", $"{row} * count + {at}") + ";");
        }
    }
}
