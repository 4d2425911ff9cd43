using System.Text.Json;
using System.Text.Json.Nodes;

namespace Sld.GaussianProcesses;

internal static class LikelihoodFormat
{
    public static JsonObject Write(Likelihood likelihood) => likelihood switch
    {
        GaussianLikelihood gaussian => new() { ["kind"] = "gaussian", ["noise"] = gaussian.Noise },
        NegativeBinomialLikelihood counts => new() { ["kind"] = "negative-binomial", ["shape"] = counts.Shape },
        StudentLikelihood student => new() { ["kind"] = "student-t", ["noise"] = student.Scale, ["degrees"] = student.Degrees },
        FormulaLikelihood => new() { ["kind"] = "formula", ["name"] = likelihood.ToString(), ["values"] = Json.Values(likelihood.Hyperparameters) },
        _ => new() { ["kind"] = likelihood.ToString() },
    };

    public static Likelihood Read(JsonElement node, LoadOptions options) => node.Text("kind") switch
    {
        "gaussian" => Likelihood.Gaussian(node.Number("noise")),
        "poisson" => Likelihood.Poisson(),
        "negative-binomial" => Likelihood.NegativeBinomial(node.Number("shape")),
        "bernoulli" => Likelihood.Bernoulli(),
        "binomial" => Likelihood.Binomial(),
        "student-t" => Likelihood.StudentT(node.Number("degrees"), node.Number("noise")),
        "formula" => new FormulaLikelihood(options.Formula<LikelihoodFormula>("likelihood", node.Text("name")), node.Numbers("values")),
        var kind => throw Json.Unknown("likelihood", kind),
    };
}
