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
    [InlineData("a;b\n1;2,5\n-3;40\n", "utf-8")]
    public void ReadsColumnsByName(string text, string encoding) =>
        Assert.Equal([[1, -3], [2.5, 40]], NumericCsv.Read(folder.Write("t.csv", Encoding.GetEncoding(encoding).GetBytes(text)), ["a", "b"]));

    [Theory]
    [InlineData("", "empty")]
    [InlineData("a,b\n", "no rows")]
    [InlineData("a,b,a\n1,2,3\n", "2 columns are named 'a'")]
    [InlineData("a,b\n1,2\n3\n", "Line 3, column 'b': '' is a missing value")]
    [InlineData("a,b\n1,NaN\n", "Line 2, column 'b': 'NaN'")]
    [InlineData("a,b\n\"1,500\",2\n", "Line 2, column 'a': '1,500'")]
    public void NamesTheLineAndTheCause(string text, string cause)
    {
        string path = folder.Write("t.csv", Encoding.UTF8.GetBytes(text));
        string message = Assert.Throws<InvalidDataException>(() => NumericCsv.Read(path, ["a", "b"])).Message;
        Assert.Contains(cause, message);
        Assert.Contains(path, message);
    }

    [Fact]
    public void NamesAFileOfAnotherWidth() =>
        Assert.Contains("should have 3", Assert.Throws<InvalidDataException>(() => NumericCsv.Read(folder.Write("t.csv", "1,2\n3,4\n"u8), 3)).Message);
}
