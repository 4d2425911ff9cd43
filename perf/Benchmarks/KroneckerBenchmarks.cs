using BenchmarkDotNet.Attributes;

namespace Sld.Perf;

/// <summary>RBF factors on 64 × 64 × 64 nodes. The automatic strategy compresses them when they are smooth enough.</summary>
public class KroneckerBenchmarks
{
    private Action product = null!;

    [Params(ToeplitzStrategy.Dense, ToeplitzStrategy.Automatic)]
    public ToeplitzStrategy Strategy { get; set; }

    [Params(1.0, 8.0)]
    public double LengthScale { get; set; }

    [Params(1, Block.Width)]
    public int Width { get; set; }

    [GlobalSetup]
    public void SetUp() => product = Timing.Product(Work.Kronecker([64, 64, 64], LengthScale, Strategy, ComputeOptions.Default), Width);

    [Benchmark]
    public void Multiply() => product();
}
