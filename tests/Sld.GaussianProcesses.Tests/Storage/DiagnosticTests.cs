using System.Text.Json;
using Sld.Kernels;

namespace Sld.GaussianProcesses.Tests;

public sealed class DiagnosticTests
{
    [Fact]
    public void AFitsDiagnosticsHaveCodesAndNumbersAndSurviveSaving()
    {
        var model = new GaussianProcess(Kernel.Rbf(0.01).On(1)) { Structure = new SkiStructure(15) };
        GaussianProcessFit saved = model.Fit(Problems.Waves(100, 2), new() { MaxIterations = 0 });
        foreach (GaussianProcessFit fit in new[] { saved, GaussianProcessFit.Load(new MemoryStream(saved.Bytes())) })
        {
            Assert.Equal([("iteration-limit", null), ("ignored-input", 0), ("coarse-grid", 1)], fit.Diagnostics.Select(diagnostic => (diagnostic.Code, diagnostic.Input)));
            Assert.Equal((15, 0.01), (fit.Diagnostics[2].Values["nodes"], Math.Round(fit.Diagnostics[2].Values["length_scale"], 9)));
            Assert.Equal("The model ignores input depth.", fit.Diagnostics[1].Describe("depth"));
            Assert.StartsWith("The model ignores input 0. A kernel reads", fit.Warnings[1]);
        }
    }

    [Fact]
    public void AFileWithoutDiagnosticsKeepsItsWarnings()
    {
        ResultDiagnostic only = Assert.Single(DiagnosticFormat.Read(JsonElement.Parse("""{"warnings": ["Input 1 is the same in every row."]}""")));
        Assert.Equal(("unclassified", "Input 1 is the same in every row."), (only.Code, only.ToString()));
    }
}
