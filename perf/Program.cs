using System.CommandLine;
using System.Reflection;
using Sld.Perf;

if (args is [Bench.Name, .. string[] rest])
{
    return Bench.Run(rest);
}

// A command is a public static property in its own file.
IEnumerable<Command> commands =
    from type in typeof(Bench).Assembly.GetTypes()
    from property in type.GetProperties(BindingFlags.Public | BindingFlags.Static)
    where property.PropertyType == typeof(Command)
    select (Command)property.GetValue(null)!;

RootCommand root = new("Measures Sld's speed.");
foreach (Command command in commands.OrderBy(static command => command.Name, StringComparer.Ordinal))
{
    root.Add(command);
}

ParseResult parsed = root.Parse(args);
int status = parsed.Invoke();
return parsed.Errors.Count > 0 ? 2 : status;
