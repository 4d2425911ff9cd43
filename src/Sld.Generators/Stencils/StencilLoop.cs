namespace Sld.Generators;

/// <summary>
/// Writes one gather or scatter over a batch of points. A block has a vector in each lane. A single vector has a tap of
/// the last axis in each lane instead. Where the cells of a line are crowded, the loops go cell by cell.
/// </summary>
internal sealed record StencilLoop(SourceWriter Source, double[][] Polynomials, int Dimensions, bool Single, bool Scatter)
{
    /// <summary>Inner axes are unrolled up to this many nodes. More would exhaust the JIT's budget for inlining.</summary>
    private const int MostUnrolledNodes = 16;

    /// <summary>With fewer, a loop over each cell's points loses more to mispredicted branches than it saves.</summary>
    private const int LeastPointsPerCell = 3;

    private const int PointsApart = 16;

    private int Taps => Polynomials.Length;

    private int[] Powers => [.. Enumerable.Range(0, Polynomials[0].Length)];

    private string Name => $"{(Scatter ? "Scatter" : "Gather")}{(Single ? "Single" : "Block")}{Dimensions}";

    private string Width => Single ? "1" : "Block.Width";

    /// <summary>The type of the grid and the weights. The points' own values are always doubles, and so is a single vector's grid.</summary>
    private string Real => Single ? "double" : "TReal";

    /// <summary>A loop over cells takes a single vector one number at a time.</summary>
    private string CellVector => Single ? "Simd64" : "TVector";

    /// <summary>On a line, the taps that fill the lanes are those that a task may own only some of.</summary>
    private bool IsSingleLineScatter => Single && Scatter && Dimensions == 1;

    /// <summary>The axes whose taps are visited one by one.</summary>
    private int Axes => Single ? Dimensions - 1 : Dimensions;

    /// <summary>The statement that runs this loop; a single vector takes the widest register that its taps fill.</summary>
    public string Call()
    {
        if (!Single)
        {
            return $"{Name}<TVector, TReal>(batch);";
        }

        VectorTarget widest = VectorTarget.All.First(target => Taps % target.Lanes == 0);
        string partial = IsSingleLineScatter ? $"if (batch.EndTap - batch.FirstTap < {Taps}) {{ {Name}<Simd64>(batch); }} else " : "";
        return $"{partial}if (TVector.Count > {widest.Lanes}) {{ {Name}<Simd{widest.Bits}>(batch); }} else {{ {Name}<TVector>(batch); }}";
    }

    public void Emit()
    {
        Source.Line("\n[MethodImpl(MethodImplOptions.AggressiveOptimization)]");
        (string types, string constraints) = Single ? ("TVector", StencilEmitter.Constraint) : ("TVector, TReal", StencilEmitter.RealConstraint);
        using (Source.Block($"private static void {Name}<{types}>(in StencilBatch batch) {constraints}"))
        {
            Source.Line("nint count = batch.Count;\nint* nodes = batch.Nodes, rows = batch.Rows;\ndouble* fractions = batch.LastFractions;");
            Source.Line($"{Real}* grid = ({Real}*)batch.Grid, weights = ({Real}*)batch.Weights;");
            Source.Line(Scatter ? "double* values = batch.Values;\nnint firstTap = batch.FirstTap, endTap = batch.EndTap;" : "GatherOutput output = batch.Output;");
            for (int axis = 0; axis < Dimensions - 1; axis++)
            {
                Source.Line($"nint stride{axis} = batch.Strides[{axis}];");
            }

            if (Dimensions == 1 && (Scatter || Single))
            {
                using (Source.Block($"if (count >= {LeastPointsPerCell} * (nodes[count - 1] - nodes[0] + 1))"))
                {
                    Source.Line("bool isShuffled = rows[count - 1] - rows[0] != count - 1;");
                    (Scatter ? (Action)EmitScatterByCell : EmitGatherByCell)();
                    Source.Line("return;");
                }
            }

            if (IsSingleLineScatter)
            {
                // Neighbouring points write vectors that overlap, and a load stalls on such a store. So points are taken far apart.
                using (Source.Block($"for (nint first = 0; first < {PointsApart}; first++)"))
                using (Source.Block($"for (nint i = first; i < count; i += {PointsApart})"))
                {
                    EmitPoint();
                }

                return;
            }

            using (Source.Block("for (nint i = 0; i < count; i++)"))
            {
                EmitPoint();
            }
        }
    }

    private bool IsUnrolled(int axis) => !(Scatter && axis == 0) && Math.Pow(Taps, Axes - axis) <= MostUnrolledNodes;

    private string Weight(int axis, string tap) => $"TVector.Repeat(in weights[i + ({axis * Taps} + {tap}) * StencilBatch.Capacity])";

    private string Step(int axis) => axis == Dimensions - 1 ? Width : $"stride{axis}";

    private void EmitPrefetch() => Source.Line($"{(Scatter ? "StencilBatch.Prefetch(values, " : "output.Prefetch(")}rows + i, {Width});");

    /// <summary>The hardware follows rows that come in order, as a series' do. Requesting them too slows a loop that does so little for each.</summary>
    private void EmitPrefetchIfShuffled()
    {
        using (Source.Block("if (isShuffled)"))
        {
            EmitPrefetch();
        }
    }

    private void EmitPoint()
    {
        Source.Line($"nint row = rows[i];\n{Real}* corner = grid + (nint)nodes[i] * {Width};");
        EmitPrefetch();
        if (!Single && Dimensions == 2)
        {
            Source.Line($"StencilBatch.PrefetchNodes(corner + {Taps - 1} * stride0);");
        }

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
        bool sumsLanes = Single && !Scatter;
        if (sumsLanes)
        {
            Source.Line("TVector total = TVector.Zero;");
        }

        string lanes = IsSingleLineScatter
            ? $"TVector.Count == 1 ? (int)firstTap : 0; lane < (TVector.Count == 1 ? endTap : {Taps})" : $"0; lane < {(Single ? $"{Taps}" : Width)}";
        using (Source.Block($"for (int lane = {lanes}; lane += TVector.Count)"))
        {
            Source.Line($"{Real}* p = corner + lane;");
            if (Scatter)
            {
                Source.Line(
                    $"TVector v = {(Single ? $"TVector.Broadcast(values[row]) * {LastWeights}" : "TVector.Load(in values[lane], row * Block.Width)")};");
                if (Axes == 0)
                {
                    Source.Line("(v + TVector.Load(in *p, 0)).Store(ref *p, 0);");
                }
                else
                {
                    EmitSpread(0, "");
                }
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
                Source.Line($"{Real}* p{path}{tap} = p{path} + {tap} * {Step(axis)};");
                visit($"{path}{tap}", $"w{axis}{tap}");
            }

            return;
        }

        string t = $"t{axis}";
        (string first, string end) = Scatter && axis == 0 ? ("firstTap", "endTap") : ("0", $"{Taps}");
        using (Source.Block($"for (nint {t} = {first}; {t} < {end}; {t}++)"))
        {
            Source.Line($"{Real}* p{path}t = p{path} + {t} * {Step(axis)};");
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
    private string Combination(IEnumerable<double> coefficients, string name) => string.Join(" + ", coefficients
        .Select((coefficient, index) => coefficient == 0 ? "" : $"{CellVector}.Broadcast({StencilModel.Format(coefficient)}) * {name}{index}")
        .Where(static term => term != "")
        .DefaultIfEmpty($"{CellVector}.Zero"));

    /// <summary>
    /// On a line many points share a cell. Summing them in registers avoids a chain of dependent stores. A single vector
    /// sums its values times the powers of their fractions, and so needs the weights' coefficients once per cell.
    /// </summary>
    private void EmitScatterByCell()
    {
        int[] taps = [.. Enumerable.Range(0, Taps)];
        using (Source.Block($"for (nint lane = 0; lane < {Width}; lane += {CellVector}.Count)"))
        using (Source.Block("for (nint i = 0; i < count;)"))
        {
            Source.Line(
                $"int node = nodes[i];\n{CellVector} {string.Join(", ", (Single ? Powers : taps).Select(index => $"sum{index} = {CellVector}.Zero"))};");
            using (Source.Block("do"))
            {
                EmitPrefetchIfShuffled();
                Source.Line($"{CellVector} v = {CellVector}.Load(in values[lane], (nint)rows[i] * {Width});");
                Source.Line(Single
                    ? $"{CellVector} t = {CellVector}.Load(in *fractions, i);\nsum0 += v;\n{string.Join("\n", Powers.Skip(1).Select(static power => $"sum{power} += v *= t;"))}"
                    : string.Join("\n", taps.Select(tap => $"{CellVector}.AddProduct(ref sum{tap}, {Weight(0, $"{tap}")}, v);")));
            }

            Source.Line($"while (++i < count && nodes[i] == node);\n{Real}* p = grid + (nint)node * {Width} + lane;");
            foreach (int tap in taps)
            {
                string sum = Single ? Combination(Polynomials[tap], "sum") : $"sum{tap}";
                Source.Line(
                    $"if (firstTap <= {tap} && {tap} < endTap) {{ ({sum} + {CellVector}.Load(in *p, {tap} * {Width})).Store(ref *p, {tap} * {Width}); }}");
            }
        }
    }

    private void EmitGatherByCell()
    {
        using (Source.Block("for (nint i = 0; i < count;)"))
        {
            Source.Line($"int node = nodes[i];\n{CellVector} {string.Join(", ", Enumerable.Range(0, Taps).Select(tap => $"g{tap} = {CellVector}.Load(in grid[node], {tap})"))};");
            Array.ForEach(Powers, power => Source.Line($"{CellVector} c{power} = {Combination(Polynomials.Select(tap => tap[power]), "g")};"));
            using (Source.Block("do"))
            {
                string value = StencilEmitter.Horner(Powers.Select(static power => $"c{power}"), CellVector);
                Source.Line($"{CellVector} t = {CellVector}.Load(in *fractions, i);\nnint row = rows[i];");
                EmitPrefetchIfShuffled();
                Source.Line($"output.Finish({value}, row, row);");
            }

            Source.Line("while (++i < count && nodes[i] == node);");
        }
    }
}
