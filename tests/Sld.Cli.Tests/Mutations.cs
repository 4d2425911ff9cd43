using CsCheck;

namespace Sld.Cli.Tests;

internal static class Mutations
{
    /// <summary>Runs a check on generated values, the same ones every time: CsCheck's own seed fixes only the first.</summary>
    public static void Seeded<T>(this Gen<T> generator, int count, Action<T> check)
    {
        var random = new PCG(1, 2017);
        for (int i = 0; i < count; i++)
        {
            check(generator.Generate(random, null, out _));
        }
    }

    /// <summary>Asserts that damaged copies of a file are either read or refused with a reason, and that both happen.</summary>
    public static void ReadOrRefused(byte[] original, int count, Action<byte[]> read)
    {
        Gen<byte> letter = Gen.OneOf(Gen.Byte, Gen.Char["0123456789,;.\"\n\r \t-e%()*+/:"].Select(static value => (byte)value));
        int refused = 0;
        Gen.Select(Gen.Int[0, original.Length - 1], Gen.Int[0, 3], letter.Array[0, 3]).Array[1, 2].Seeded(count, edits =>
        {
            byte[] bytes = original;
            foreach ((int at, int removed, byte[] inserted) in edits)
            {
                bytes = [.. bytes.Take(at), .. inserted, .. bytes.Skip(at + removed)];
            }

            Exception? error = Xunit.Record.Exception(() => read(bytes));
            Assert.True(error is null or InputException, $"{Convert.ToBase64String(bytes)}: {error}");
            refused += error is null ? 0 : 1;
        });
        Assert.InRange(refused, 1, count - 1);
    }
}
