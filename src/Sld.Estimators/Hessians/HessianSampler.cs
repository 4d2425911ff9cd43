using Sld.Kernels;

namespace Sld.Estimators;

/// <summary>
/// Samples ∂ᵢ∂ⱼ log det A = tr(A⁻¹ ∂ᵢ∂ⱼA) − tr(A⁻¹ ∂ᵢA A⁻¹ ∂ⱼA) from pairs of blocks with E g w' = A⁻¹. Each probe gives a
/// symmetric matrix, whose mean over the probes is the estimate and whose spread gives the standard errors.
/// </summary>
internal sealed class HessianSampler
{
    private const int DefaultPairProbes = 64, MostAutomaticProbes = 32;
    private const double RelativeErrorGoal = 0.1;

    private readonly InverseProbes probes;
    private readonly Derivatives derivatives;
    private readonly VectorSpace space;
    private readonly int count;
    private readonly RunningMean[] gradient;
    private readonly List<(double[] W, double[] G)> pairs = [];
    private RunningMean inverseTrace;

    /// <summary>Takes the samples, through a workspace that has been prepared at the operator's θ.</summary>
    public HessianSampler(LogDetWorkspace workspace, VectorSpace space, Derivatives derivatives, HessianOptions options, CancellationToken cancellationToken)
    {
        (this.space, this.derivatives, count) = (space, derivatives, derivatives.Count);
        gradient = new RunningMean[count];
        bool usesPairs = options.Form == HessianForm.ProbePairs;

        // Pairs must be independent, which basis vectors are not.
        ProbePlan plan = usesPairs ? new(options.Seed, options.Probes ?? DefaultPairProbes, IsBasis: false) : ProbePlan.Of(space, options.Probes ?? MostAutomaticProbes, options.Seed);
        probes = new(workspace, space, plan, cancellationToken);
        if (usesPairs)
        {
            SamplePairs(cancellationToken);
        }
        else
        {
            SampleWithSolves(stopsEarly: options.Probes is null && !plan.IsBasis);
        }
    }

    /// <summary>Each probe's matrix, row by row.</summary>
    public List<double[]> Samples { get; } = [];

    public HessianResult Result => new() { Probes = Samples.Count, Converged = probes.Converged };

    /// <summary>The estimate of tr A⁻¹.</summary>
    public double InverseTrace => inverseTrace.Mean;

    /// <summary>The estimate of tr(A⁻¹ ∂ᵢA), and its standard error.</summary>
    public (double Mean, double Error) Gradient(int direction) => (gradient[direction].Mean, probes.Plan.ErrorOf(gradient[direction]));

    /// <summary>Writes the mean of one matrix per probe and, unless the span is empty, its standard errors.</summary>
    public void Average(IReadOnlyList<double[]> samples, Span<double> means, Span<double> errors)
    {
        for (int entry = 0; entry < means.Length; entry++)
        {
            RunningMean mean = MeanOf(samples, entry);
            means[entry] = VectorSpace.RequireFinite(mean.Mean);
            if (!errors.IsEmpty)
            {
                errors[entry] = probes.Plan.ErrorOf(mean);
            }
        }
    }

    /// <summary>For pairs: each probe's unbiased sample (vᵢ'w)(g'vⱼ) of V A⁻¹ V', where V has the given rows.</summary>
    public IEnumerable<double[]> SampleInverseForms(double[] vectors, int rows) => pairs.SelectMany(pair =>
    {
        double[] left = Products(vectors, rows, pair.W, transposed: false), right = Products(vectors, rows, pair.G, transposed: false);
        return Enumerable.Range(0, Block.Width).Select(lane => Symmetrized(rows, (i, j) => left[(i * Block.Width) + lane] * right[(j * Block.Width) + lane]));
    }).Take(Samples.Count);

    /// <summary>The symmetric part of a matrix, row by row.</summary>
    public static double[] Symmetrized(int size, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, size * size).Select(k => (entry(k / size, k % size) + entry(k % size, k / size)) / 2)];

    private static RunningMean MeanOf(IReadOnlyList<double[]> samples, int entry)
    {
        RunningMean mean = default;
        foreach (double[] sample in samples)
        {
            mean.Add(sample[entry]);
        }

        return mean;
    }

    /// <summary>The second trace is E (∂ⱼA g)' A⁻¹ (∂ᵢA w).</summary>
    private void SampleWithSolves(bool stopsEarly)
    {
        double[] w = NewBlock(), g = NewBlock(), changed = NewBlock(), solved = NewBlock();
        double[][] images = [.. gradient.Select(_ => NewBlock())];
        var information = new RunningMean[count];
        var traces = new Lanes[count * count];
        foreach (ProbeBatch batch in probes.Plan.Batches)
        {
            probes.Sample(batch, w, g);
            Record(ref inverseTrace, space.Dot(g, w, Block.Width), batch);
            for (int i = 0; i < count; i++)
            {
                derivatives.Multiply(i, g, images[i]);
                Record(ref gradient[i], space.Dot(images[i], w, Block.Width), batch);
            }

            for (int i = 0; i < count; i++)
            {
                derivatives.Multiply(i, w, changed);
                probes.Solve(changed, solved);
                for (int j = 0; j < count; j++)
                {
                    traces[(i * count) + j] = space.Dot(images[j], solved, Block.Width);
                }

                Record(ref information[i], traces[i * (count + 1)], batch);
            }

            double[] forms = derivatives.SecondForms(g, w);
            Samples.AddRange(Enumerable.Range(0, batch.Lanes).Select(lane =>
                Symmetrized(count, (i, j) => forms[(((i * count) + j) * Block.Width) + lane] - traces[(i * count) + j][lane])));

            // The two traces can cancel, so the error is held against the second, which is what a likelihood's curvature tends to.
            if (stopsEarly && Enumerable.Range(0, count).All(i => MeanOf(Samples, i * (count + 1)).StandardError <= RelativeErrorGoal * information[i].Mean))
            {
                return;
            }
        }
    }

    /// <summary>
    /// The second trace is the mean of Mᵢ[a, b] Mⱼ[b, a] over all a ≠ b, where Mᵢ[a, b] = gₐ' ∂ᵢA w_b. Those terms share probes,
    /// so each probe's sample is its jackknife pseudo-value.
    /// </summary>
    private void SamplePairs(CancellationToken cancellationToken)
    {
        List<double[]> forms = [];
        foreach (ProbeBatch batch in probes.Plan.Batches)
        {
            (double[] w, double[] g) = (NewBlock(), NewBlock());
            probes.Sample(batch, w, g);
            Record(ref inverseTrace, space.Dot(g, w, Block.Width), batch);
            forms.Add(derivatives.SecondForms(g, w));
            pairs.Add((w, g));
        }

        int total = probes.Plan.Count;
        double[][,] crossed = [.. Enumerable.Range(0, count).Select(i => CrossForms(i, cancellationToken))];
        double[][] shares = [.. Enumerable.Range(0, total).Select(a =>
            Symmetrized(count, (i, j) => Enumerable.Range(0, total).Sum(b => a == b ? 0 : crossed[i][a, b] * crossed[j][b, a]) / (total - 1)))];
        double[] means = [.. Enumerable.Range(0, count * count).Select(entry => MeanOf(shares, entry).Mean)];
        for (int a = 0; a < total; a++)
        {
            double[] own = forms[a / Block.Width], share = shares[a];
            double PseudoValue(int entry) => ((2 * (total - 1) * share[entry]) - (total * means[entry])) / (total - 2);
            Samples.Add(Symmetrized(count, (i, j) => own[(((i * count) + j) * Block.Width) + (a % Block.Width)] - PseudoValue((i * count) + j)));
            for (int i = 0; i < count; i++)
            {
                gradient[i].Add(crossed[i][a, a]);
            }
        }
    }

    private double[,] CrossForms(int direction, CancellationToken cancellationToken)
    {
        double[,] crossed = new double[pairs.Count * Block.Width, pairs.Count * Block.Width];
        double[] changed = NewBlock();
        for (int column = 0; column < pairs.Count; column++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            derivatives.Multiply(direction, pairs[column].W, changed);
            for (int row = 0; row < pairs.Count; row++)
            {
                foreach ((int k, double form) in Products(pairs[row].G, Block.Width, changed, transposed: true).Index())
                {
                    crossed[(row * Block.Width) + (k / Block.Width), (column * Block.Width) + (k % Block.Width)] = form;
                }
            }
        }

        return crossed;
    }

    /// <summary>The inner products of some vectors, which are rows or else the lanes of a block, with each lane of a block.</summary>
    private double[] Products(double[] vectors, int rows, double[] block, bool transposed)
    {
        double[] products = new double[rows * Block.Width];
        DenseAlgebra.Multiply(rows, Block.Width, space.Size, vectors, block, products, transposeA: transposed, compute: space.Compute);
        space.SumAcrossShards(products);
        return products;
    }

    private double[] NewBlock() => new double[space.BlockLength];

    private static void Record(ref RunningMean mean, in Lanes samples, ProbeBatch batch)
    {
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            mean.Add(samples[lane]);
        }
    }
}
