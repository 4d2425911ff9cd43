namespace Sld.Generators;

/// <summary>
/// Writes one gather or scatter over a batch of points. A block has a vector in each lane. A single vector has a tap of
/// the last axis in each lane instead, except in one dimension, where it takes each cell's interpolant as one polynomial.
/// </summary>
internal sealed record StencilLoop(SourceWriter Source, double[][] Polynomials, int Dimensions, bool Single, bool Scatter)
{
    /// <summary>Inner axes are unrolled up to this many nodes. More would exhaust the JIT's budget for inlining.</summary>
    private const int MostUnrolledNodes = 16;

    private int Taps => Polynomials.Length;

    private int[] Powers => [.. Enumerable.Range(0, Polynomials[0].Length)];

    private string Name => $"{(Scatter ? "Scatter" : "Gather")}{(Single ? "Single" : "Block")}{Dimensions}";

    private string Width => Single ? "1" : "Block.Width";

    private bool LanesAreTaps => Single && Dimensions > 1;

    /// <summary>The axes whose taps are visited one by one.</summary>
    private int Axes => LanesAreTaps ? Dimensions - 1 : Dimensions;

    /// <summary>The statement that runs this loop; a single vector takes the widest register that its taps fill.</summary>
    public string Call()
    {
        if (!LanesAreTaps)
        {
            return $"{Name}<{(Single ? "Simd64" : "TVector")}>(batch);";
        }

        VectorTarget widest = VectorTarget.All.First(target => Taps % target.Lanes == 0);
        return $"if (TVector.Count > {widest.Lanes}) {{ {Name}<Simd{widest.Bits}>(batch); }} else {{ {Name}<TVector>(batch); }}";
    }

    public void Emit()
    {
        Source.Line("\n[MethodImpl(MethodImplOptions.AggressiveOptimization)]");
        using (Source.Block($"private static void {Name}<TVector>(in StencilBatch batch) {StencilEmitter.Constraint}"))
        {
            Source.Line("nint count = batch.Count;\nint* nodes = batch.Nodes, rows = batch.Rows;\ndouble* grid = batch.Grid, weights = batch.Weights, fractions = batch.LastFractions;");
            Source.Line(Scatter ? "double* values = batch.Values;\nnint firstTap = batch.FirstTap, endTap = batch.EndTap;" : "GatherOutput output = batch.Output;");
            for (int axis = 0; axis < Dimensions - 1; axis++)
            {
                Source.Line($"nint stride{axis} = batch.Strides[{axis}];");
            }

            if (Scatter && Dimensions == 1)
            {
                EmitScatterByCell();
                return;
            }

            if (Single && Dimensions == 1)
            {
                EmitGatherByCell();
                return;
            }

            using (Source.Block("for (nint i = 0; i < count; i++)"))
            {
                EmitPoint();
            }
        }
    }

    private bool IsUnrolled(int axis) => !(Scatter && axis == 0) && Math.Pow(Taps, Axes - axis) <= MostUnrolledNodes;

    private string Weight(int axis, string tap) => $"TVector.Broadcast(weights[i + ({axis * Taps} + {tap}) * StencilBatch.Capacity])";

    private string Step(int axis) => axis == Dimensions - 1 ? Width : $"stride{axis}";

    private void EmitPrefetch() => Source.Line($"{(Scatter ? "StencilBatch.Prefetch(values, " : "output.Prefetch(")}rows + i, {Width});");

    private void EmitPoint()
    {
        Source.Line($"nint row = rows[i];\ndouble* corner = grid + (nint)nodes[i] * {Width};");
        EmitPrefetch();
        if (!Single && Dimensions == 3)
        {
            // Points advance along the last axis, and only the last row in each slab is new to the cache.
            for (int tap = 0; tap < Taps; tap++)
            {
                Source.Line($"StencilBatch.PrefetchNodes(corner + {tap} * stride0 + {Taps - 1} * stride1);");
            }
        }

        foreach (int axis in Enumerable.Range(0, Axes).Where(IsUnrolled))
        {
            Source.Line($"TVector {string.Join(", ", Enumerable.Range(0, Taps).Select(tap => $"w{axis}{tap} = {Weight(axis, $"{tap}")}"))};");
        }

        const string LastWeights = "WeightsFrom(lane, TVector.Broadcast(fractions[i]))";
        bool sumsLanes = LanesAreTaps && !Scatter;
        if (sumsLanes)
        {
            Source.Line("TVector total = TVector.Zero;");
        }

        using (Source.Block($"for (nint lane = 0; lane < {(LanesAreTaps ? $"{Taps}" : Width)}; lane += TVector.Count)"))
        {
            Source.Line("double* p = corner + lane;");
            if (Scatter)
            {
                Source.Line($"TVector v = {(LanesAreTaps ? $"TVector.Broadcast(values[row]) * {LastWeights}" : "TVector.Load(in values[lane], row * Block.Width)")};");
                EmitSpread(0, "");
            }
            else
            {
                EmitSum(0, "");
                Source.Line(sumsLanes ? $"total = TVector.MultiplyAdd(v, {LastWeights}, total);" : $"output.Finish(v, row, row * {Width} + lane);");
            }
        }

        if (sumsLanes)
        {
            Source.Line("output.Finish(Simd64.Broadcast(TVector.Sum(total)), row, row);");
        }
    }

    /// <summary>Visits the taps of an axis. The variables at each level are named by the path of taps that leads there.</summary>
    private void ForEachTap(int axis, string path, Action<string, string> visit)
    {
        if (IsUnrolled(axis))
        {
            for (int tap = 0; tap < Taps; tap++)
            {
                Source.Line($"double* p{path}{tap} = p{path} + {tap} * {Step(axis)};");
                visit($"{path}{tap}", $"w{axis}{tap}");
            }

            return;
        }

        string t = $"t{axis}";
        (string first, string end) = Scatter && axis == 0 ? ("firstTap", "endTap") : ("0", $"{Taps}");
        using (Source.Block($"for (nint {t} = {first}; {t} < {end}; {t}++)"))
        {
            Source.Line($"double* p{path}t = p{path} + {t} * {Step(axis)};");
            visit($"{path}t", Weight(axis, t));
        }
    }

    private void EmitSum(int axis, string path)
    {
        if (axis == Axes)
        {
            Source.Line($"TVector v{path} = TVector.Load(in *p{path}, 0);");
            return;
        }

        if (!IsUnrolled(axis))
        {
            Source.Line($"TVector v{path} = TVector.Zero;");
        }

        ForEachTap(axis, path, (next, weight) =>
        {
            EmitSum(axis + 1, next);
            Source.Line(next == $"{path}0" ? $"TVector v{path} = {weight} * v{next};" : $"TVector.AddProduct(ref v{path}, {weight}, v{next});");
        });
    }

    private void EmitSpread(int axis, string path) => ForEachTap(axis, path, (next, weight) =>
    {
        if (axis == Axes - 1)
        {
            Source.Line($"TVector.MultiplyAdd({weight}, v{path}, TVector.Load(in *p{next}, 0)).Store(ref *p{next}, 0);");
            return;
        }

        Source.Line($"TVector v{next} = v{path} * {weight};");
        EmitSpread(axis + 1, next);
    });

    /// <summary>Σ coefficient × name, without the terms that vanish.</summary>
    private static string Combination(IEnumerable<double> coefficients, string name) => string.Join(" + ", coefficients
        .Select((coefficient, index) => coefficient == 0 ? "" : $"TVector.Broadcast({StencilModel.Format(coefficient)}) * {name}{index}")
        .Where(static term => term != "")
        .DefaultIfEmpty("TVector.Zero"));

    /// <summary>
    /// On a line many points share a cell. Summing them in registers avoids a chain of dependent stores. A single vector
    /// sums its values times the powers of their fractions, and so needs the weights' coefficients once per cell.
    /// </summary>
    private void EmitScatterByCell()
    {
        int[] taps = [.. Enumerable.Range(0, Taps)];
        using (Source.Block($"for (nint lane = 0; lane < {Width}; lane += TVector.Count)"))
        using (Source.Block("for (nint i = 0; i < count;)"))
        {
            Source.Line($"int node = nodes[i];\nTVector {string.Join(", ", (Single ? Powers : taps).Select(static index => $"sum{index} = TVector.Zero"))};");
            using (Source.Block("do"))
            {
                EmitPrefetch();
                Source.Line($"TVector v = TVector.Load(in values[lane], (nint)rows[i] * {Width});");
                Source.Line(Single
                    ? $"TVector t = TVector.Load(in *fractions, i);\nsum0 += v;\n{string.Join("\n", Powers.Skip(1).Select(static power => $"sum{power} += v *= t;"))}"
                    : string.Join("\n", taps.Select(tap => $"TVector.AddProduct(ref sum{tap}, {Weight(0, $"{tap}")}, v);")));
            }

            Source.Line($"while (++i < count && nodes[i] == node);\ndouble* p = grid + (nint)node * {Width} + lane;");
            foreach (int tap in taps)
            {
                string sum = Single ? Combination(Polynomials[tap], "sum") : $"sum{tap}";
                Source.Line($"if (firstTap <= {tap} && {tap} < endTap) {{ ({sum} + TVector.Load(in *p, {tap} * {Width})).Store(ref *p, {tap} * {Width}); }}");
            }
        }
    }

    private void EmitGatherByCell()
    {
        using (Source.Block("for (nint i = 0; i < count;)"))
        {
            Source.Line($"int node = nodes[i];\nTVector {string.Join(", ", Enumerable.Range(0, Taps).Select(static tap => $"g{tap} = TVector.Load(in grid[node], {tap})"))};");
            Array.ForEach(Powers, power => Source.Line($"TVector c{power} = {Combination(Polynomials.Select(tap => tap[power]), "g")};"));
            using (Source.Block("do"))
            {
                Source.Line($"TVector t = TVector.Load(in *fractions, i);\nnint row = rows[i];\noutput.Finish({StencilEmitter.Horner(Powers.Select(static power => $"c{power}"))}, row, row);");
            }

            Source.Line("while (++i < count && nodes[i] == node);");
        }
    }
}
