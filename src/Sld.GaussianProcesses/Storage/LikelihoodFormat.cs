using System.Text.Json;
using System.Text.Json.Nodes;

namespace Sld.GaussianProcesses;

internal static class LikelihoodFormat
{
    public static JsonObject Write(Likelihood likelihood) => likelihood switch
    {
        GaussianLikelihood gaussian => new() { ["kind"] = "gaussian", ["noise"] = gaussian.Noise },
        PoissonLikelihood => new() { ["kind"] = "poisson" },
        NegativeBinomialLikelihood counts => new() { ["kind"] = "negative-binomial", ["shape"] = counts.Shape },
        BernoulliLikelihood => new() { ["kind"] = "bernoulli" },
        _ => throw new NotSupportedException($"A model file cannot hold a {likelihood.GetType().Name}."),
    };

    public static Likelihood Read(JsonElement node) => node.Text("kind") switch
    {
        "gaussian" => Likelihood.Gaussian(node.Number("noise")),
        "poisson" => Likelihood.Poisson(),
        "negative-binomial" => Likelihood.NegativeBinomial(node.Number("shape")),
        "bernoulli" => Likelihood.Bernoulli(),
        var kind => throw Json.Unknown("likelihood", kind),
    };
}

public abstract partial class Likelihood
{
    /// <summary>The name that model files and the command line use, such as "negative-binomial".</summary>
    public sealed override string ToString() => (string)LikelihoodFormat.Write(this)["kind"]!;
}
