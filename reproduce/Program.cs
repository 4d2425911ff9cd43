using Sld.Reproduce;

return await new ReproduceCommand(Catalog.Experiments, Terminal.OfProcess()).InvokeAsync(args);
