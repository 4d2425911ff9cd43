using System.Runtime.InteropServices;
using System.Text;

namespace Sld.Mpi;

/// <summary>The few functions that we need of the MPICH ABI, in which handles are fixed integers. The system's library is loaded on first use.</summary>
internal static unsafe partial class Mpich
{
    public const int World = 0x44000000;
    public const int Byte = 0x4c00010d;
    public const int Double = 0x4c00080b;
    public const int Sum = 0x58000003;
    public const int ErrorsReturn = 0x54000001;
    public const int ThreadSerialized = 2;
    public const nint InPlace = -1;
    public const nint IgnoreStatus = 1;

    private const string Library = "mpich";
    private const string LibraryVariable = "SLD_MPI_LIBRARY";
    private const int LongestError = 512, LongestVersion = 8192;

    /// <summary>Null once the library is loaded; otherwise what to do about it.</summary>
    public static string? Absence { get; } = Load();

    public static void Check(int code)
    {
        if (code != 0)
        {
            byte* text = stackalloc byte[LongestError];
            throw new InvalidOperationException($"MPI failed: {(ErrorString(code, text, out int length) == 0 ? Encoding.UTF8.GetString(text, length) : $"error {code}")}");
        }
    }

    [LibraryImport(Library, EntryPoint = "MPI_Init_thread")]
    public static partial int Initialize(nint argumentCount, nint arguments, int required, out int provided);

    [LibraryImport(Library, EntryPoint = "MPI_Initialized")]
    public static partial int WasInitialized(out int flag);

    [LibraryImport(Library, EntryPoint = "MPI_Finalize")]
    public static partial int Finish();

    [LibraryImport(Library, EntryPoint = "MPI_Abort")]
    public static partial int Abort(int communicator, int exitCode);

    [LibraryImport(Library, EntryPoint = "MPI_Comm_set_errhandler")]
    public static partial int SetErrorHandler(int communicator, int handler);

    [LibraryImport(Library, EntryPoint = "MPI_Comm_rank")]
    public static partial int Rank(int communicator, out int rank);

    [LibraryImport(Library, EntryPoint = "MPI_Comm_size")]
    public static partial int Size(int communicator, out int size);

    [LibraryImport(Library, EntryPoint = "MPI_Iallreduce")]
    public static partial int StartAllReduce(nint send, void* receive, int count, int type, int operation, int communicator, out int request);

    [LibraryImport(Library, EntryPoint = "MPI_Iallgather")]
    public static partial int StartAllGather(void* send, int sendCount, int sendType, void* receive, int receiveCount, int receiveType, int communicator, out int request);

    [LibraryImport(Library, EntryPoint = "MPI_Isend")]
    public static partial int StartSend(void* buffer, int count, int type, int destination, int tag, int communicator, out int request);

    [LibraryImport(Library, EntryPoint = "MPI_Irecv")]
    public static partial int StartReceive(void* buffer, int count, int type, int source, int tag, int communicator, out int request);

    [LibraryImport(Library, EntryPoint = "MPI_Test")]
    public static partial int Test(ref int request, out int isDone, nint status);

    [LibraryImport(Library, EntryPoint = "MPI_Error_string")]
    private static partial int ErrorString(int code, byte* text, out int length);

    [LibraryImport(Library, EntryPoint = "MPI_Get_library_version")]
    private static partial int LibraryVersion(byte* text, out int length);

    private static string? Load()
    {
        const string Cure = $"Install MPICH (on Debian and Ubuntu: apt install mpich), Intel MPI or MVAPICH, or set {LibraryVariable} to the path of its library.";
        string[] files = Environment.GetEnvironmentVariable(LibraryVariable) is { Length: > 0 } chosen ? [chosen]
            : OperatingSystem.IsMacOS() ? ["libmpi.12.dylib"]
            : ["libmpi.so.12", "libmpich.so.12"];
        foreach (string file in files)
        {
            if (NativeLibrary.TryLoad(file, out nint handle) && NativeLibrary.TryGetExport(handle, "MPI_Get_library_version", out _))
            {
                NativeLibrary.SetDllImportResolver(typeof(Mpich).Assembly, (name, _, _) => name == Library ? handle : 0);
                return IsOpenMpi() ? $"{file} is Open MPI, which does not have the MPICH ABI. {Cure}" : null;
            }
        }

        return $"MPI is not installed: {string.Join(" and ", files)} could not be loaded. {Cure}";
    }

    /// <summary>Its handles are pointers, so ours would crash it.</summary>
    private static bool IsOpenMpi()
    {
        byte* text = stackalloc byte[LongestVersion];
        return LibraryVersion(text, out int length) == 0 && new ReadOnlySpan<byte>(text, length).StartsWith("Open MPI"u8);
    }
}
