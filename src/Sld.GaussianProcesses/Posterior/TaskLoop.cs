using Sld.Kernels;

namespace Sld.GaussianProcesses;

/// <summary>A parallel loop whose tasks are large enough for a delegate, and have no vector code of their own.</summary>
internal readonly struct TaskLoop(Action<int> body) : IParallelLoop
{
    public void Run<TVector>(int task, int worker)
        where TVector : unmanaged, ISimd<TVector> => body(task);
}
