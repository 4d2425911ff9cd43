using System.CommandLine;

namespace Sld.Perf;

/// <summary>One run of a command, with the options that commands share. A new command is a file in Commands.</summary>
internal sealed class Invocation(ParseResult line)
{
    private static readonly Option<int> Threads = new("--threads") { Description = "The most threads.", DefaultValueFactory = _ => ComputeOptions.Default.Threads };
    private static readonly Option<VectorWidth> Vectors = new("--vectors") { Description = "The vector width.", DefaultValueFactory = _ => ComputeOptions.Default.VectorWidth };
    private static readonly Option<FftProvider> Fft = new("--fft") { Description = "The Fourier transform." };
    private static readonly Option<Precision> Numbers = new("--precision") { Description = "The numbers that products are computed in." };

    public static Argument<string[]> Names { get; } =
        new Argument<string[]>("workloads") { Description = "The workloads.", DefaultValueFactory = _ => ["sound", "january"] }.AcceptOnlyFromAmong(Workload.Names);

    public static Option<string?> Data { get; } = new("--data") { Description = "The folder of real data; SLD_DATA by default. Without it, labelled stand-ins are used." };

    public ComputeOptions Compute => new() { Threads = Get(Threads), VectorWidth = Get(Vectors), Fft = Get(Fft), Precision = Get(Numbers) };

    /// <summary>Loaded one at a time, for a command that takes <see cref="Names"/> and <see cref="Data"/>.</summary>
    public IEnumerable<Workload> Workloads => line.GetRequiredValue(Names).Select(name => Workload.Load(name, Get(Data)));

    /// <summary>
    /// A command that takes --threads, --vectors, --fft, --precision and the given symbols, and reports a failure as a message and an exit code.
    /// </summary>
    public static Command Define(string name, string description, Symbol[] symbols, Action<Invocation> run)
    {
        Command command = new(name, description) { Threads, Vectors, Fft, Numbers };
        symbols.OfType<Argument>().ToList().ForEach(command.Add);
        symbols.OfType<Option>().ToList().ForEach(command.Add);
        command.SetAction(line =>
        {
            try
            {
                run(new(line));
                return 0;
            }
            catch (Exception failure) when (failure is ArgumentException or IOException or InvalidDataException or NotSupportedException or InvalidOperationException or NumericalException)
            {
                Console.Error.WriteLine(failure.Message);
                return failure is InvalidOperationException or NumericalException ? 1 : 2;
            }
        });
        return command;
    }

    /// <summary>A command that does one thing for each workload named.</summary>
    public static Command PerWorkload(string name, string description, Symbol[] symbols, Action<Workload, Invocation> run) =>
        Define(name, description, [Names, Data, .. symbols], call =>
        {
            foreach (Workload workload in call.Workloads)
            {
                run(workload, call);
            }
        });

    public T Get<T>(Option<T> option) => line.GetValue(option)!;

    public T Get<T>(Argument<T> argument) => line.GetValue(argument)!;
}
