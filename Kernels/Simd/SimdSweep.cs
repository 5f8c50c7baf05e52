using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// One side's half of a sweep. A row makes its three passes one after another, while its partners are in the cache,
/// unless processes must add up their sums between them.
/// </summary>
internal readonly unsafe struct SimdSweep<T, TVector, TOps, TLoss>(
    IBackend<T> backend, PatternLines<T> lines, Side side, SideLoss<T, TVector, TOps, TLoss> at,
    Embeddings<T> own, SweepStep<T> step)
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    public SweepSums Run(long entries, Action<Slice<T>>? share)
    {
        using DeviceMemory<T> constants = backend.Allocate(3L * (own.Factors.Stride + TOps.Count));
        var solver = new RowSolver<T, TVector, TOps>(own, step, constants.All.Pointer());
        Span<double> totals = stackalloc double[5];
        nint room = lines.Room(side);
        if (share is null)
            lines.Each(
                side, new WholeKernel(at, solver, room), solver.StateLength + solver.Length + (2 * room), totals);
        else
            RunInStages(solver, entries, share, totals);
        return new(totals[0], totals[2], totals[3], totals[4] * step.Relaxation * (1 - (step.Relaxation / 2)));
    }

    private void RunInStages(
        in RowSolver<T, TVector, TOps> solver, long entries, Action<Slice<T>> share, Span<double> totals)
    {
        long rows = own.Factors.Rows, vectors = own.Factors.Data.Length;
        using DeviceMemory<T> sums = backend.Allocate(vectors + rows);
        using DeviceMemory<T> states = backend.Allocate(rows * solver.StateLength);
        using DeviceMemory<T> curvatures = backend.Allocate(entries + (rows * TOps.Count));
        Span<double> added = stackalloc double[totals.Length];
        for (int stage = 0; stage < 4; stage++)
        {
            T* start = sums.All.Pointer();
            var kernel = new StageKernel(
                at, solver, stage, start, start + vectors, states.All.Pointer(), curvatures.All.Pointer());
            lines.Each(side, kernel, lines.Room(side), added);
            for (int k = 0; k < totals.Length; k++)
                totals[k] += added[k];
            if (stage < 3)
                share(stage < 2 ? sums.All : sums.All.Part(vectors, rows));
        }
    }

    private readonly struct WholeKernel(
        SideLoss<T, TVector, TOps, TLoss> at, RowSolver<T, TVector, TOps> solver, nint room)
        : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            T* state = (T*)part.Scratch, sum = state + solver.StateLength, buffer = sum + solver.Length;
            T* curvatures = buffer + room, direction = solver.Direction(state);
            solver.Start(
                line.Index, sum, at.Differentiate(line, buffer, curvatures, sum, part.Sums), state, part.Sums + 2);
            solver.Turn(
                sum, at.Multiply(line, curvatures, direction, solver.BiasDirection(state), null, buffer, sum), state);
            T curvature = at.Curvature(line, curvatures, direction, solver.BiasDirection(state), buffer);
            solver.Finish(line.Index, curvature, state, part.Sums + 4);
        }
    }

    /// <summary>The same steps, with each row's sum for the factors, its one number and its state kept apart.</summary>
    private readonly struct StageKernel(
        SideLoss<T, TVector, TOps, TLoss> at, RowSolver<T, TVector, TOps> solver, int stage, T* sums, T* numbers,
        T* states, T* allCurvatures) : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            nint i = line.Index;
            T* state = states + (i * solver.StateLength), sum = sums + (i * at.Own.Stride), buffer = (T*)part.Scratch;
            T* curvatures = allCurvatures + line.Start + (i * TOps.Count), direction = solver.Direction(state);
            switch (stage)
            {
                case 0:
                    numbers[i] = at.Differentiate(line, buffer, curvatures, sum, part.Sums);
                    break;
                case 1:
                    solver.Start(i, sum, numbers[i], state, part.Sums + 2);
                    numbers[i] = at.Multiply(
                        line, curvatures, direction, solver.BiasDirection(state), null, buffer, sum);
                    break;
                case 2:
                    solver.Turn(sum, numbers[i], state);
                    numbers[i] = at.Curvature(line, curvatures, direction, solver.BiasDirection(state), buffer);
                    break;
                default:
                    solver.Finish(i, numbers[i], state, part.Sums + 4);
                    break;
            }
        }
    }
}
