using System.Globalization;
using Sld.Cli;

namespace Sld.Reproduce.Data;

/// <summary>Reads columns of numbers with the tool's reader, in any form that it takes. An experiment needs every value, so none may be missing.</summary>
internal static class NumericCsv
{
    /// <summary>Reads a file that has no header and a known number of columns.</summary>
    /// <exception cref="InvalidDataException">The file is damaged; the message names the line.</exception>
    public static double[][] Read(string path, int columns) =>
        Read(path, [.. Enumerable.Range(1, columns).Select(static column => column.ToString(CultureInfo.InvariantCulture))], hasHeader: false);

    /// <summary>Reads the named columns of a file that has a header.</summary>
    /// <exception cref="InvalidDataException">The file is damaged; the message names the line.</exception>
    public static double[][] Read(string path, string[] names) => Read(path, names, hasHeader: true);

    private static double[][] Read(string path, string[] names, bool hasHeader)
    {
        void Note(string message) => Terminal.OfProcess().Note($"{path}: {message}");
        try
        {
            Table table = TableReader.Read(InputFile.Read(path), new() { HasHeader = hasHeader }, names, Note);
            if (table.RowCount == 0 || (!hasHeader && table.Columns.Count != names.Length))
            {
                throw new InputException(table.RowCount == 0 ? "It has no rows." : $"It has {table.Columns.Count} columns, but should have {names.Length}.");
            }

            var parser = new ColumnParser(table, Note);
            return Array.ConvertAll(names, name => Complete(table, table.Find(name), parser));
        }
        catch (InputException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    private static double[] Complete(Table table, TextColumn column, ColumnParser parser)
    {
        double[] values = parser.Numbers(column);
        int gap = Array.FindIndex(values, double.IsNaN);
        return gap < 0 ? values : throw table.Fault(column, gap, "is a missing value, and the experiment needs a number.");
    }
}
