using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Noise-free recovery, which ends on the paper's objective.</summary>
internal sealed class ExactRecovery<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
{
    public Outcome Run()
    {
        fit.Fixed.Apply(0);
        return fit.Work.Converge();
    }
}
