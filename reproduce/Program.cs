using Sld.Reproduce;

return await new ReproduceCommand(Catalog.Experiments, Sld.Cli.Terminal.OfProcess()).InvokeAsync(args);
