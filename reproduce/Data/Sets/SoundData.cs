namespace Sld.Reproduce.Data;

/// <summary>A recording of 60,000 samples, with short stretches held out. The input is the sample's number.</summary>
internal static class SoundData
{
    public static Dataset<Split> Dataset { get; } = new(
        [DataFile.FromAuthors("sound", "audio_data.mat", "1c9aa6e6fed61de98e262787e9d37f84ff0cfcc27de8778f408de74eb5c0f0d9")], Read, Simulate);

    private static Split Read(string[] paths)
    {
        var file = MatFile.Read(paths[0]);
        Samples Part(string name)
        {
            var part = new Samples(file.Columns($"x{name}", 1), file.Columns($"y{name}", 1)[0]);
            return part.Inputs[0].Length == part.Count ? part : throw new InvalidDataException($"{paths[0]}: 'x{name}' and 'y{name}' differ in length.");
        }

        return new(Part("train"), Part("test"));
    }

    /// <summary>A few tones that swell and fade, with noise, and gaps of twelve samples.</summary>
    private static Split Simulate(Random random)
    {
        const int Length = 60_000, HeldOut = 691, Gap = 12;
        var tones = Enumerable.Range(0, 12)
            .Select(_ => (Rate: random.Uniform(0.02, 0.2), Swell: random.Uniform(2e-4, 2e-3), Phase: random.Uniform(0, Math.Tau))).ToArray();
        double Sample(double t) =>
            (0.023 * tones.Sum(tone => Math.Sin((tone.Swell * t) + tone.Phase) * Math.Sin((tone.Rate * t) + tone.Phase))) + (0.005 * random.Normal());

        double[] times = [.. Enumerable.Range(1, Length).Select(t => (double)t)];
        bool[] gaps = random.Choose((HeldOut / Gap) + 1, Length / Gap);
        var test = Enumerable.Range(0, Length).Where(row => gaps[row / Gap]).Take(HeldOut).ToHashSet();
        return new Samples([times], Array.ConvertAll(times, Sample)).Split(test.Contains);
    }
}
