using System.Globalization;
using System.Numerics;
using Parquet;
using Parquet.Schema;

namespace Sld.Cli;

/// <summary>Reads a Parquet file, one row group at a time.</summary>
internal static class ParquetTable
{
    private const string What = "a Parquet file";

    public static bool Matches(Content content) => content.Head.AsSpan().StartsWith("PAR1"u8) && content.Head.AsSpan(4).ContainsAnyInRange((byte)0, (byte)8);

    public static RecordSource Source(Content content, bool withHeader, Action<string> note) =>
        new(InputException.GuardEach(What, Records(content.Seekable(), withHeader, note)));

    private static IEnumerable<Record> Records(Content content, bool withHeader, Action<string> note)
    {
        using Stream stream = content.Open();
        ParquetReader reader = ParquetReader.CreateAsync(stream).GetAwaiter().GetResult();

        // pandas puts its index last here, and first in every other format.
        DataField[] fields = [.. reader.Schema.DataFields.Where(static field => field.MaxRepetitionLevel == 0).OrderBy(static field => NameOf(field).Length > 0)];
        if (fields.Length < reader.Schema.DataFields.Length)
        {
            note($"Columns of lists or maps were left out: {ColumnName.List(reader.Schema.DataFields.Except(fields).Select(NameOf))}.");
        }

        CheckSizes(content, reader.Metadata!, fields.Length);
        if (withHeader && fields.Length > 0)
        {
            yield return Record.Of(0, fields.Select(NameOf));
        }

        long line = 0;
        for (int index = 0; index < reader.RowGroupCount && fields.Length > 0; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            Func<Cell>[] columns = group.RowCount == 0 ? [] : Array.ConvertAll(fields, field => Column(group, field));
            for (int row = 0; row < group.RowCount; row++)
            {
                yield return new(++line, Array.ConvertAll(columns, static next => next()));
            }
        }
    }

    /// <summary>pandas stores an index that has no name under one of its own.</summary>
    private static string NameOf(DataField field) => field.Name.StartsWith("__index_level_", StringComparison.Ordinal) ? "" : string.Join('.', field.Path.ToList());

    /// <summary>A run of equal values takes a few bytes however long it is, so each cell counts as a byte unpacked.</summary>
    private static void CheckSizes(Content content, Parquet.Meta.FileMetaData file, int columns)
    {
        Archive.CheckSize(content, file.RowGroups.Sum(group => Math.Abs((double)group.NumRows) * columns));
        Archive.CheckSize(content, file.RowGroups.SelectMany(static group => group.Columns).Sum(static chunk => (double?)chunk.MetaData?.TotalUncompressedSize ?? 0));
        if (file.RowGroups.Any(group => group.NumRows * columns > Limits.Cells))
        {
            throw new InputException($"A row group has more than the limit of {Limits.Cells:N0} cells. Write the file with a smaller row_group_size.");
        }

        if (file.RowGroups.Sum(static group => group.NumRows) != file.NumRows || file.RowGroups.Any(static group => group.NumRows < 0))
        {
            throw InputException.Damaged("Parquet");
        }
    }

    /// <summary>Gives the column's cells one after another.</summary>
    private static Func<Cell> Column(ParquetRowGroupReader group, DataField field)
    {
        if (field is TimeDataField time)
        {
            double ticks = time.Precision switch { TimeUnitPrecision.Millis => 1e4, TimeUnitPrecision.Micros => 10, _ => 0.01 };
            Cell Time(long count) => Cell.Of(TimeSpan.FromTicks((long)Math.Round(count * ticks)));
            return field.ClrType == typeof(int) ? Read<int>(count => Time(count)) : Read<long>(Time);
        }

        return Type.GetTypeCode(field.ClrType) switch
        {
            TypeCode.Double => Read<double>(static value => Cell.Of(value)),
            TypeCode.Single => Read<float>(Spelled),
            TypeCode.Decimal => Read<decimal>(Spelled),
            TypeCode.SByte => Read<sbyte>(Spelled),
            TypeCode.Byte => Read<byte>(Spelled),
            TypeCode.Int16 => Read<short>(Spelled),
            TypeCode.UInt16 => Read<ushort>(Spelled),
            TypeCode.Int32 => Read<int>(Spelled),
            TypeCode.UInt32 => Read<uint>(Spelled),
            TypeCode.Int64 => Read<long>(Spelled),
            TypeCode.UInt64 => Read<ulong>(Spelled),
            TypeCode.Boolean => Read<bool>(static value => new(value.ToString())),
            TypeCode.DateTime => Read<DateTime>(Cell.Of),
            _ when field.ClrType == typeof(Guid) => Read<Guid>(static value => new(value.ToString())),
            _ when field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>) => Read<ReadOnlyMemory<char>>(static text => new(text.ToString())),
            _ when field.ClrType == typeof(byte[]) || field.ClrType == typeof(ReadOnlyMemory<byte>) =>
                Read<ReadOnlyMemory<byte>>(static bytes => new($"0x{Convert.ToHexString(bytes.Span)}")),
            _ => throw new InputException($"Column {InputException.Quote(NameOf(field))} is of the type {field.ClrType.Name}. Write the file without it."),
        };

        // Only the values that are there are stored, and a row's definition level says whether it has one.
        Func<Cell> Read<T>(Func<T, Cell> convert)
            where T : struct
        {
            var values = new T[group.RowCount];
            int[] levels = new int[group.RowCount];
            if (group.GetMetadata(field)?.MetaData?.NumValues != group.RowCount)
            {
                throw InputException.Damaged("Parquet");
            }

            group.ReadRawAsync<T>(field, values, field.MaxDefinitionLevel > 0 ? levels : default(Memory<int>?), null).AsTask().GetAwaiter().GetResult();
            int row = 0, next = 0;
            return () => levels[row++] == field.MaxDefinitionLevel ? convert(values[next++]) : Cell.Empty;
        }
    }

    /// <summary>Keeps the digits of a long identifier, which a double would round, for the output.</summary>
    private static Cell Spelled<T>(T value)
        where T : INumberBase<T> => Cell.Of(double.CreateTruncating(value), value.ToString(null, CultureInfo.InvariantCulture));
}
