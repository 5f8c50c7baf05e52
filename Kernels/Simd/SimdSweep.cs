using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// One side's half of a sweep. A row makes its three passes one after another, while its partners are in the cache,
/// unless processes must add up their sums between them.
/// </summary>
internal readonly unsafe struct SimdSweep<T, TVector, TOps, TLoss>(
    IBackend<T> backend, SimdSparse<T, TVector, TOps> sparse, Side side, SideLoss<T, TLoss> at, Embeddings<T> own,
    SweepStep<T> step)
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public SweepSums Run(long entries, Action<Slice<T>>? share)
    {
        int length = own.Factors.Stride + TOps.Count;
        using DeviceMemory<T> room = backend.Allocate(3L * length);
        var passes = new Passes(at, new(own, step, room.All.Pointer()));
        Span<double> totals = stackalloc double[4];
        if (share is null)
            sparse.Each(side, new WholeKernel(passes), passes.Solver.StateLength + length + sparse.Longest(side), totals);
        else
            RunInStages(passes, entries, share, totals);
        return new(totals[0], totals[1], totals[2], totals[3] * step.Relaxation * (1 - (step.Relaxation / 2)));
    }

    private void RunInStages(in Passes passes, long entries, Action<Slice<T>> share, Span<double> totals)
    {
        long rows = own.Factors.Rows, vectors = own.Factors.Data.Length;
        using DeviceMemory<T> sums = backend.Allocate(vectors + rows), curvatures = backend.Allocate(entries);
        using DeviceMemory<T> states = backend.Allocate(rows * passes.Solver.StateLength);
        Span<double> added = stackalloc double[totals.Length];
        for (int stage = 0; stage < 4; stage++)
        {
            T* start = sums.All.Pointer();
            var kernel = new StageKernel(
                passes, stage, start, start + vectors, states.All.Pointer(), curvatures.All.Pointer());
            sparse.Each(side, kernel, 0, added);
            for (int k = 0; k < totals.Length; k++)
                totals[k] += added[k];
            if (stage < 3)
                share(stage < 2 ? sums.All : sums.All.Part(vectors, rows));
        }
    }

    /// <summary>A row's passes over its entries, each of which replaces a sum for the factors and one number.</summary>
    private readonly struct Passes(SideLoss<T, TLoss> at, RowSolver<T, TVector, TOps> solver)
    {
        public readonly RowSolver<T, TVector, TOps> Solver = solver;

        public nint Stride => at.Own.Stride;

        [MethodImpl(Inline)]
        public void Gradient(in Line line, T* curvatures, T* sum, T* bias, double* totals)
        {
            LineKernels<T, TVector, TOps>.Clear(sum, Stride, bias);
            var term = new NewtonTerm<T, TLoss>(at.Along(line), curvatures, bias, totals);
            LineKernels<T, TVector, TOps>.Pass(term, line, at.Own[line.Index], at.Partners, sum);
        }

        [MethodImpl(Inline)]
        public void Product(in Line line, T* curvatures, T* state, T* sum, T* bias)
        {
            LineKernels<T, TVector, TOps>.Clear(sum, Stride, bias);
            var term = new ProductTerm<T>(curvatures, null, Solver.BiasDirection(state), bias);
            LineKernels<T, TVector, TOps>.Pass(term, line, Solver.Direction(state), at.Partners, sum);
        }

        [MethodImpl(Inline)]
        public void Curvature(in Line line, T* curvatures, T* state, T* total)
        {
            *total = T.Zero;
            var term = new CurvatureTerm<T, No>(curvatures, Solver.BiasDirection(state), total);
            LineKernels<T, TVector, TOps>.Pass(term, line, Solver.Direction(state), at.Partners, null);
        }
    }

    private readonly struct WholeKernel(Passes passes) : ILineKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public void Run(in Line line, in JobPart part)
        {
            T* state = (T*)part.Scratch, sum = state + passes.Solver.StateLength;
            T* number = sum + passes.Stride, curvatures = number + TOps.Count;
            passes.Gradient(line, curvatures, sum, number, part.Sums);
            passes.Solver.Start(line.Index, sum, *number, state, part.Sums);
            passes.Product(line, curvatures, state, sum, number);
            passes.Solver.Turn(sum, *number, state);
            passes.Curvature(line, curvatures, state, number);
            passes.Solver.Finish(line.Index, *number, state, part.Sums);
        }
    }

    private readonly struct StageKernel(Passes passes, int stage, T* sums, T* numbers, T* states, T* allCurvatures)
        : ILineKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public void Run(in Line line, in JobPart part)
        {
            T* state = states + (line.Index * passes.Solver.StateLength), sum = sums + (line.Index * passes.Stride);
            T* number = numbers + line.Index, curvatures = allCurvatures + line.Start;
            switch (stage)
            {
                case 0:
                    passes.Gradient(line, curvatures, sum, number, part.Sums);
                    break;
                case 1:
                    passes.Solver.Start(line.Index, sum, *number, state, part.Sums);
                    passes.Product(line, curvatures, state, sum, number);
                    break;
                case 2:
                    passes.Solver.Turn(sum, *number, state);
                    passes.Curvature(line, curvatures, state, number);
                    break;
                default:
                    passes.Solver.Finish(line.Index, *number, state, part.Sums);
                    break;
            }
        }
    }
}
