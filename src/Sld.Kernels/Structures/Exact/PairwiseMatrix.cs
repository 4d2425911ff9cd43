using System.Numerics.Tensors;

namespace Sld.Kernels;

/// <summary>
/// The matrix of a kernel between two sets of points, never stored: each operation computes it again, a piece of a row at a
/// time, on all threads. One operation runs at a time.
/// </summary>
internal sealed class PairwiseMatrix(KernelEvaluator evaluator, PointSet rows, PointSet columns, ComputeOptions compute)
{
    /// <summary>An entry costs about as much as streaming this many doubles.</summary>
    private const int WorkPerEntry = 8;

    private readonly AlignedBuffer jets = new();
    private readonly AlignedBuffer partials = new();

    /// <summary>Uses a piece of one row, which starts at some column. A task meets the pieces of each row in order.</summary>
    private interface IPieceVisitor
    {
        void Visit<TVector>(int task, int row, int column, in Jet jet)
            where TVector : unmanaged, ISimd<TVector>;
    }

    /// <summary>Computes y = K x, or with a parameter y = (∂K/∂θₚ) x.</summary>
    public void Multiply(ReadOnlySpan<double> x, Span<double> y, int width, int? parameter = null)
    {
        Guard.Length(x, (long)columns.Count * width);
        Guard.Length(y, (long)rows.Count * width);
        y.Clear();
        Walk(new Product { X = x, Y = y, Width = width, Parameter = parameter }, parameter is null ? 0 : 1, 0, rows.Count, lowerOnly: false);
    }

    /// <summary>Writes as many rows as fit into a row-major matrix, starting with <paramref name="firstRow"/>: of K, or of ∂K/∂θₚ.</summary>
    public void Fill(Span<double> matrix, bool lowerOnly = false, int firstRow = 0, int? parameter = null) =>
        Walk(new Copy { Matrix = matrix, Stride = columns.Count, FirstRow = firstRow, Parameter = parameter }, parameter is null ? 0 : 1, firstRow, RowsIn(matrix), lowerOnly);

    /// <summary>Writes u′ (∂K) v for each lane and each derivative of one order, laid out as the evaluator's rows are.</summary>
    public void GetForms(ReadOnlySpan<double> u, ReadOnlySpan<double> v, int order, Span<double> forms)
    {
        Span<double> partial = TakePartials(rows.Count, forms.Length);
        Walk(new Forms { U = u, V = v, Parameters = evaluator.ParameterCount, Partial = partial, Length = forms.Length }, order, 0, rows.Count, lowerOnly: false);
        BlockLoops.SumRows(partial, forms);
    }

    /// <summary>
    /// Writes Σ weights[i, j] ∂K[i, j]/∂θₚ over the rows from <paramref name="firstRow"/> on that have weights.
    /// Of symmetric weights on a symmetric matrix, only the lower triangle is read.
    /// </summary>
    public void GetTraces(ReadOnlySpan<double> weights, Span<double> traces, bool symmetric = false, int firstRow = 0)
    {
        Guard.Length(traces, evaluator.ParameterCount);
        Span<double> partial = TakePartials(RowsIn(weights), traces.Length);
        var visitor = new Traces { Weights = weights, Stride = columns.Count, FirstRow = firstRow, Symmetric = symmetric, Partial = partial, Parameters = traces.Length };
        Walk(visitor, 1, firstRow, RowsIn(weights), symmetric);
        BlockLoops.SumRows(partial, traces);
    }

    private int RowsIn(ReadOnlySpan<double> matrix) => matrix.Length / Math.Max(columns.Count, 1);

    private int TaskCount(int rowCount) => ParallelLoops.TaskCount(rowCount, (long)columns.Count * WorkPerEntry);

    private Span<double> TakePartials(int rowCount, int length)
    {
        Span<double> partial = partials.Take((long)TaskCount(rowCount) * length);
        partial.Clear();
        return partial;
    }

    private void Walk<TVisitor>(TVisitor visitor, int order, int firstRow, int rowCount, bool lowerOnly)
        where TVisitor : struct, IPieceVisitor, allows ref struct
    {
        int jetRows = Jet.Rows(evaluator.ParameterCount, order), tasks = TaskCount(rowCount);
        compute.For(tasks, new WalkLoop<TVisitor>
        {
            Visitor = visitor,
            Evaluator = evaluator,
            Rows = rows,
            Columns = columns,
            Scratch = jets.Take((long)compute.Workers * jetRows * Jet.Chunk),
            JetRows = jetRows,
            FirstRow = firstRow,
            RowCount = rowCount,
            LowerOnly = lowerOnly,
            Tasks = tasks,
        });
    }

    private ref struct WalkLoop<TVisitor> : IParallelLoop
        where TVisitor : struct, IPieceVisitor, allows ref struct
    {
        public TVisitor Visitor;
        public KernelEvaluator Evaluator;
        public PointSet Rows, Columns;
        public Span<double> Scratch;
        public int JetRows, FirstRow, RowCount, Tasks;
        public bool LowerOnly;

        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            // Columns are the outer loop, so that their points and their rows of x stay in the first-level cache.
            (int start, int end) = ParallelLoops.Range(RowCount, task, Tasks);
            for (int column = 0; column < Columns.Count; column += Jet.Chunk)
            {
                for (int row = FirstRow + start; row < FirstRow + end; row++)
                {
                    int count = Math.Min(Jet.Chunk, (LowerOnly ? row + 1 : Columns.Count) - column);
                    if (count > 0)
                    {
                        Span<double> piece = Scratch.Slice(worker * JetRows * Jet.Chunk, JetRows * count);
                        var jet = Jet.Over(piece, count, count, Evaluator.ParameterCount, (VectorWidth)TVector.Count);
                        Evaluator.Evaluate(PointPairs.Row(Rows, row, Columns, column, count), jet);
                        Visitor.Visit<TVector>(task, row, column, jet);
                    }
                }
            }
        }
    }

    private ref struct Product : IPieceVisitor
    {
        public ReadOnlySpan<double> X;
        public Span<double> Y;
        public int Width;
        public int? Parameter;

        readonly void IPieceVisitor.Visit<TVector>(int task, int row, int column, in Jet jet) =>
            RowProducts.Add<TVector>(Parameter is int p ? jet.Gradient(p) : jet.Values, X[(column * Width)..], Y.Slice(row * Width, Width));
    }

    private ref struct Copy : IPieceVisitor
    {
        public Span<double> Matrix;
        public int Stride, FirstRow;
        public int? Parameter;

        readonly void IPieceVisitor.Visit<TVector>(int task, int row, int column, in Jet jet) =>
            (Parameter is int p ? jet.Gradient(p) : jet.Values).CopyTo(Matrix[(((row - FirstRow) * Stride) + column)..]);
    }

    private ref struct Forms : IPieceVisitor
    {
        public ReadOnlySpan<double> U, V;
        public Span<double> Partial;
        public int Parameters, Length;

        readonly void IPieceVisitor.Visit<TVector>(int task, int row, int column, in Jet jet)
        {
            Span<double> product = stackalloc double[Block.Width];
            for (int p = 0; p < Parameters; p++)
            {
                for (int q = 0; q <= (jet.Order > 1 ? p : 0); q++)
                {
                    Span<double> form = Partial.Slice((task * Length) + ((jet.Order > 1 ? Jet.Packed(p, q) : p) * Block.Width), Block.Width);
                    product.Clear();
                    RowProducts.Add<TVector>(jet.Order > 1 ? jet.Hessian(p, q) : jet.Gradient(p), V[(column * Block.Width)..], product);
                    TensorPrimitives.MultiplyAdd(product, U.Slice(row * Block.Width, Block.Width), form, form);
                }
            }
        }
    }

    private ref struct Traces : IPieceVisitor
    {
        public ReadOnlySpan<double> Weights;
        public Span<double> Partial;
        public int Stride, FirstRow, Parameters;
        public bool Symmetric;

        readonly void IPieceVisitor.Visit<TVector>(int task, int row, int column, in Jet jet)
        {
            ReadOnlySpan<double> weights = Weights.Slice(((row - FirstRow) * Stride) + column, jet.Count);
            bool endsOnDiagonal = column + jet.Count == row + 1;
            for (int p = 0; p < Parameters; p++)
            {
                double sum = TensorPrimitives.Dot(weights, jet.Gradient(p));
                Partial[(task * Parameters) + p] += Symmetric ? (2 * sum) - (endsOnDiagonal ? weights[^1] * jet.Gradient(p)[^1] : 0) : sum;
            }
        }
    }
}
