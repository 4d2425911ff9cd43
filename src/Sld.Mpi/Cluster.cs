using Sld.Estimators;
using Sld.GaussianProcesses;

namespace Sld.Mpi;

/// <summary>
/// The processes, called ranks, that <c>mpiexec</c> or <c>srun</c> started together. Each runs the same program, and makes the same
/// calls on this object and on what it returns, in the same order and from one thread at a time.
/// </summary>
public sealed class Cluster
{
    private Cluster(Communicator ranks) => Ranks = ranks;

    /// <summary>Whether an MPI library with the MPICH ABI can be loaded.</summary>
    public static bool IsMpiInstalled => Mpich.Absence is null;

    /// <summary>This process's place, from 0.</summary>
    public int Rank => Ranks.Rank;

    /// <summary>The number of ranks.</summary>
    public int Count => Ranks.Count;

    internal Communicator Ranks { get; }

    /// <summary>Joins the job, does some work, and leaves. If the work throws on any rank, the whole job ends at once, so that no rank is left waiting.</summary>
    /// <param name="work">What every rank does.</param>
    /// <param name="onFailure">Given the rank and its exception, reports them and returns the job's exit code. The default writes to standard error and returns 1.</param>
    /// <exception cref="NotSupportedException">MPI is not installed, or another MPI's launcher started the job. The message says what to do.</exception>
    /// <exception cref="InvalidOperationException">This process has used MPI before; it can be started only once.</exception>
    public static void Run(Action<Cluster> work, Func<int, Exception, int>? onFailure = null)
    {
        ArgumentNullException.ThrowIfNull(work);
        var cluster = new Cluster(Job.Join());
        try
        {
            work(cluster);
        }
        catch (Exception error)
        {
            Job.Abort(cluster.Ranks, error, onFailure);
            throw;
        }

        Job.Leave(cluster.Ranks);
    }

    /// <summary>Gives every rank the values of every rank.</summary>
    /// <typeparam name="T">A type without references.</typeparam>
    /// <param name="values">This rank's values, of any length.</param>
    /// <returns>One array per rank.</returns>
    public T[][] Exchange<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Ranks.Exchange(values);

    /// <summary>The same method with its probes dealt out to the ranks, eight at a time. Each rank holds the whole operator, and gets the pooled estimate.</summary>
    /// <typeparam name="TMethod">The kind of method.</typeparam>
    /// <param name="method">The method, best with eight probes or a multiple of eight per rank.</param>
    public TMethod ShareProbes<TMethod>(TMethod method)
        where TMethod : ProbeMethod
    {
        ArgumentNullException.ThrowIfNull(method);
        return method with { Team = Ranks };
    }

    /// <summary>Does <see cref="GaussianProcess.Bind"/> for the rows of all ranks.</summary>
    /// <param name="model">The same on every rank: SKI, Gaussian noise and Lanczos.</param>
    /// <param name="rows">This rank's rows, or null if it has none. Unless the preconditioner is None, copies are dealt out again so that near points share a rank.</param>
    /// <exception cref="NotSupportedException">The model is of another kind.</exception>
    /// <exception cref="ArgumentException">The ranks differ in their models or their numbers of inputs, or none has rows.</exception>
    public MarginalLikelihood Bind(GaussianProcess model, Observations? rows)
    {
        var problem = new ShardedProblem(Ranks, model, rows);
        return problem.Bind(problem.Model);
    }

    /// <summary>Does <see cref="GaussianProcess.Fit"/> for the rows of all ranks, which all take the same steps.</summary>
    /// <param name="model">As for <see cref="Bind"/>.</param>
    /// <param name="rows">As for <see cref="Bind"/>.</param>
    /// <param name="options">The same on every rank, but for who is told of progress; null for the defaults.</param>
    /// <param name="checkpoint">Null, or a file that rank 0 rewrites after each step. If it exists, the fit goes on from there, on any number of ranks.</param>
    /// <param name="cancellationToken">Checked before every product. Let the exception reach <see cref="Run"/>, which ends the other ranks.</param>
    /// <exception cref="IOException">The checkpoint cannot be written, or belongs to other rows or another model.</exception>
    public ShardedFit Fit(GaussianProcess model, Observations? rows, FitOptions? options = null, string? checkpoint = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var problem = new ShardedProblem(Ranks, model, rows);
        problem.RequireTheSameOnAllRanks(options);
        Checkpoint? file = checkpoint is null ? null : new(checkpoint, problem, options.Progress);
        MarginalLikelihood likelihood = problem.Bind(file?.Resume() ?? problem.Model);
        return new(problem, new Trainer(likelihood, options with { Progress = file ?? options.Progress }, cancellationToken).Run());
    }

    /// <summary>Does <see cref="GaussianProcess.Condition"/> for the rows of all ranks.</summary>
    /// <param name="model">As for <see cref="Bind"/>.</param>
    /// <param name="rows">As for <see cref="Bind"/>.</param>
    /// <param name="cancellationToken">As for <see cref="Fit"/>.</param>
    public ShardedFit Condition(GaussianProcess model, Observations? rows, CancellationToken cancellationToken = default)
    {
        var problem = new ShardedProblem(Ranks, model, rows);
        return new(problem, TrainedModel.Condition(problem.Bind(problem.Model), report: null, [], cancellationToken));
    }
}
