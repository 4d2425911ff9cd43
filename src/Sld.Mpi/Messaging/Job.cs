using System.Globalization;

namespace Sld.Mpi;

/// <summary>How a process enters an MPI job, and the two ways in which it leaves.</summary>
internal static class Job
{
    private const string Mismatch = "The launcher and the MPI library do not speak the same protocol, as in Ubuntu 24.04's mpich package. "
        + "Install an MPICH whose own mpiexec works, such as Debian's or conda-forge's.";

    /// <summary>Long enough for the launcher to pass a message on, or for another rank's abort to arrive.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(250);

    /// <summary>Where launchers that our library may not understand say how many processes they started.</summary>
    private static readonly (string Variable, string Cure)[] Launchers =
    [
        ("OMPI_COMM_WORLD_SIZE", "This is Open MPI's mpiexec; use MPICH's, which Debian calls mpiexec.mpich."),
        ("SLURM_STEP_NUM_TASKS", "Use srun --mpi=pmi2, or mpiexec."),
        ("PMI_SIZE", Mismatch),
        ("MPI_LOCALNRANKS", Mismatch),
    ];

    public static Communicator Join()
    {
        if (Mpich.Absence is { } absence)
        {
            throw new NotSupportedException(absence);
        }

        Mpich.Check(Mpich.WasInitialized(out int wasInitialized));
        if (wasInitialized != 0)
        {
            throw new InvalidOperationException("MPI starts only once in a process. Do all the work in one call of Cluster.Run.");
        }

        Mpich.Check(Mpich.Initialize(0, 0, Mpich.ThreadSerialized, out _));
        Mpich.Check(Mpich.SetErrorHandler(Mpich.World, Mpich.ErrorsReturn));
        Mpich.Check(Mpich.Rank(Mpich.World, out int rank));
        Mpich.Check(Mpich.Size(Mpich.World, out int count));

        // Under the wrong launcher each process believes itself the whole job, and would silently fit its own rows alone.
        foreach ((string variable, string cure) in Launchers)
        {
            if (count == 1 && int.TryParse(Environment.GetEnvironmentVariable(variable), CultureInfo.InvariantCulture, out int started) && started > 1)
            {
                throw new NotSupportedException($"{started} processes were started, but MPI does not connect them. {cure}");
            }
        }

        return new(rank, count);
    }

    /// <summary>No rank leaves before all have finished, so that one that fails late still ends the job with its own exit code.</summary>
    public static void Leave(Communicator ranks)
    {
        ranks.FromEach(0);
        Mpich.Check(Mpich.Finish());
    }

    public static void Abort(Communicator ranks, Exception error, Func<int, Exception, int>? onFailure)
    {
        int exitCode = 1;
        try
        {
            // Most errors strike all ranks alike. Rank 0 then ends the job before the others repeat its message.
            Thread.Sleep(ranks.Rank == 0 ? TimeSpan.Zero : 4 * Grace);
            exitCode = Math.Max((onFailure ?? Report)(ranks.Rank, error), 1);
            Thread.Sleep(Grace);
        }
        finally
        {
            _ = Mpich.Abort(Mpich.World, exitCode);
        }
    }

    private static int Report(int rank, Exception error)
    {
        Console.Error.WriteLine($"rank {rank}: {error}");
        return 1;
    }
}
