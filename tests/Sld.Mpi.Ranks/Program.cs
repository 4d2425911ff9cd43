using Sld.Mpi;
using Sld.Mpi.Ranks;

if (args is ["sample"])
{
    Sample.Run();
    return;
}

Cluster.Run(cluster => new Scenarios(cluster).Run(args));
