using System.Text;
using Sld.Reproduce.Data;

namespace Sld.Reproduce.Tests;

public sealed class NumericCsvTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("a,b\n1,2.5\n-3,4e1\n", "utf-8")]
    [InlineData("\uFEFF\"a\",\"b\"\r\n\"1\", 2.5 \r\n\r\n,\r\n-3,40", "utf-8")]
    [InlineData("\uFEFFname,B,A\n\"x,y\",2.5,1\nz,40,-3\n", "utf-16")]
    public void ReadsColumnsByName(string text, string encoding) =>
        Assert.Equal([[1, -3], [2.5, 40]], NumericCsv.Read(folder.Write("t.csv", Encoding.GetEncoding(encoding).GetBytes(text)), ["a", "b"]));

    [Theory]
    [InlineData("", "no rows")]
    [InlineData("a,b\n", "no rows")]
    [InlineData("a;b\n1;2\n", "line 1 should be a comma-separated header")]
    [InlineData("a,b,a\n1,2,3\n", "names 'a' once")]
    [InlineData("a,b\n1,2\n3\n", "line 3 has 1")]
    [InlineData("a,b\n1,NaN\n", "line 2, field 2: 'NaN'")]
    [InlineData("a,b\n\"1,5\",2\n", "line 2, field 1: '1,5'")]
    public void NamesTheLineAndTheCause(string text, string cause)
    {
        string path = folder.Write("t.csv", Encoding.UTF8.GetBytes(text));
        string message = Assert.Throws<InvalidDataException>(() => NumericCsv.Read(path, ["a", "b"])).Message;
        Assert.Contains(cause, message);
        Assert.Contains(path, message);
    }

    [Fact]
    public void NamesAFileThatIsNotGzipped() =>
        Assert.Contains("t.csv.gz", Assert.Throws<InvalidDataException>(() => NumericCsv.Read(folder.Write("t.csv.gz", "1,2\n3,4\n"u8), 2)).Message);
}
