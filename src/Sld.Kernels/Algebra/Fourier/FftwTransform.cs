using System.Runtime.CompilerServices;

namespace Sld.Kernels;

/// <summary>
/// The transform on FFTW, which is fastest on contiguous, interleaved columns. They are copied out behind the array,
/// with the twist that turns x^m − i into x^m − 1, and the array's own memory then serves as FFTW's second buffer.
/// </summary>
internal sealed unsafe class FftwTransform : FoldedTransform
{
    private readonly Fftw.Plan forward;
    private readonly Fftw.Plan inverse;

    /// <summary>One factor per node of the first axis.</summary>
    private readonly (double Sin, double Cos)[] twists;

    public FftwTransform(int[] shape, int frequencies, ComputeOptions compute)
        : base(frequencies, compute)
    {
        forward = Fftw.CreatePlan(shape, 1);
        inverse = Fftw.CreatePlan(shape, -1);
        twists = [.. Enumerable.Range(0, shape[0]).Select(node => double.SinCosPi(0.5 * node / shape[0]))];
    }

    public override FftProvider Provider => FftProvider.Fftw;

    /// <summary>One spare cache line keeps the columns out of each other's cache sets.</summary>
    private nint ColumnStride => (2 * (nint)Frequencies) + Block.Width;

    public override long WorkLength(int width) => ArrayLength(width) + ((long)ColumnStride * width) + Block.Width;

    protected override void RunCore<TReal>(in Job<TReal> job) => RunInDoubles(job.InDoubles());

    private void RunInDoubles(in Job<double> job)
    {
        const int WorkPerEntry = 4;
        int tasks = ParallelLoops.TaskCount(Frequencies, WorkPerEntry * job.Width);
        int columnTasks = tasks == 1 ? 1 : job.Width;
        double* columns = Align(job.Real + ArrayLength(job.Width));
        Compute.For(tasks, new CopyLoop(this, job, columns, tasks, toColumns: true));
        Compute.For(columnTasks, new ColumnLoop(this, job, columns, columnTasks));
        Compute.For(tasks, new CopyLoop(this, job, columns, tasks, toColumns: false));
    }

    private static double* Align(double* address) => (double*)(((nint)address + Fftw.AlignmentBytes - 1) & -Fftw.AlignmentBytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Transform(in Job<double> job, double* column, double* spare)
    {
        Fftw.Execute(job.Has(FourierSteps.Forward) ? forward : inverse, column, spare);
        double* scales = job.Scales;
        for (nint frequency = 0, count = job.Has(FourierSteps.Scale) ? Frequencies : 0; frequency < count; frequency++)
        {
            (Simd128.Load(in *spare, 2 * frequency) * Simd128.Broadcast(scales[frequency])).Store(ref *spare, 2 * frequency);
        }

        if (job.Has(FourierSteps.Forward) && job.Has(FourierSteps.Inverse))
        {
            Fftw.Execute(inverse, spare, column);
        }
        else
        {
            new Span<double>(spare, 2 * Frequencies).CopyTo(new(column, 2 * Frequencies));
        }
    }

    private readonly struct ColumnLoop(FftwTransform transform, Job<double> job, double* columns, int tasks) : IParallelLoop
    {
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(job.Width, task, tasks);
            for (int column = start; column < end; column++)
            {
                // A worker's slot is below the number of tasks, and reusing its buffer keeps that in its cache.
                transform.Transform(job, columns + (column * transform.ColumnStride), Align(job.Real) + (worker * transform.ColumnStride));
            }
        }
    }

    private readonly struct CopyLoop(FftwTransform transform, Job<double> job, double* columns, int tasks, bool toColumns) : IParallelLoop
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TVector>(int task, int worker)
            where TVector : unmanaged, ISimd<TVector>
        {
            (int start, int end) = ParallelLoops.Range(transform.Frequencies, task, tasks);
            bool twisted = job.Has(toColumns ? FourierSteps.Forward : FourierSteps.Inverse);
            int entriesPerTwist = transform.Frequencies / transform.twists.Length;
            (int node, int within) = Math.DivRem(start, entriesPerTwist);
            nint width = job.Width, stride = transform.ColumnStride;
            for (nint entry = start; entry < end; entry++)
            {
                (double sin, double cos) = twisted ? transform.twists[node] : (0, 1);
                (node, within) = within + 1 == entriesPerTwist ? (node + 1, 0) : (node, within + 1);
                double* real = job.Real + (entry * width), imaginary = job.Imaginary + (entry * width), pair = columns + (2 * entry);
                for (nint lane = 0; lane < width; lane++, pair += stride)
                {
                    if (toColumns)
                    {
                        (pair[0], pair[1]) = ((real[lane] * cos) - (imaginary[lane] * sin), (real[lane] * sin) + (imaginary[lane] * cos));
                    }
                    else
                    {
                        (real[lane], imaginary[lane]) = ((pair[0] * cos) + (pair[1] * sin), (pair[1] * cos) - (pair[0] * sin));
                    }
                }
            }
        }
    }
}
