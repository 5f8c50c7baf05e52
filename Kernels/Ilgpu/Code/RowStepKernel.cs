using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>What a sweep does to each line after each of its three passes over the entries.</summary>
internal enum SweepStage : long
{
    /// <summary>From the loss's gradient, finds the first direction.</summary>
    Start,

    /// <summary>From the loss's Hessian times that direction, steps along it and finds the next.</summary>
    FirstStep,

    /// <summary>The same for the second direction, after which it adds up the sweep's sums.</summary>
    LastStep,
}

/// <summary>
/// A <see cref="SweepStep{T}"/> on the device. Its three lists have a quad for each of a line's, and one for the bias.
/// </summary>
internal readonly record struct StepView<T>(
    ArrayView<Quad<T>> Precision, ArrayView<Quad<T>> Scaled, ArrayView<Quad<T>> Squares, ArrayView<T> Scales,
    ArrayView<T> Curvatures, FactorView<T> Mean) where T : unmanaged, IFloatingPointIeee754<T>
{
    public Quad<T> Ridge(int line, int quad) => Precision[quad].Plus(Scales[line], Scaled[quad]);

    /// <summary>The preconditioner M.</summary>
    public Quad<T> Diagonal(int line, int quad) =>
        Ridge(line, quad).Plus(T.Max(Curvatures[line], T.Zero), Squares[quad]);
}

/// <summary>What a line keeps between stages, beside its direction. Its size is r · M⁻¹r, for the residual r.</summary>
internal readonly record struct LineState<T>(T Size, T Penalty, T SquaredGradient, T Gain) where T : unmanaged;

/// <summary>
/// The algebra of each line's two steps of conjugate gradients. It keeps no residual, as the first one is M times the
/// first direction. <paramref name="sums"/> holds what the last pass gave. An item is a lane of the totals.
/// </summary>
internal readonly struct RowStepKernel<T>(
    FactorView<T> own, FactorView<T> sums, FactorView<T> directions, ArrayView<LineState<T>> states, StepView<T> step,
    PartialSums<T> totals, SweepStage stage, T relaxation, T least) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        for (int line = (int)item; line < (int)states.Length; line += (int)totals.Lanes)
            states[line] = stage == SweepStage.Start ? Start(line) : Step(line);
        if (stage != SweepStage.LastStep)
            return;
        // In a loop of their own, the sums take no registers from the steps.
        FourSums<T> added = default;
        for (int line = (int)item; line < (int)states.Length; line += (int)totals.Lanes)
        {
            LineState<T> state = states[line];
            added.A.Add(state.Penalty);
            added.B.Add(state.SquaredGradient);
            added.C.Add(state.Gain);
        }
        added.Store(totals, item);
    }

    private LineState<T> Start(int line)
    {
        T size = T.Zero, penalty = T.Zero, squares = T.Zero;
        for (int quad = 0; quad < (int)own.Width; quad++)
        {
            Quad<T> value = own.Get(line, quad), distance = value - step.Mean.Get(line, quad);
            Quad<T> prior = step.Precision[quad] * distance, scaled = step.Scaled[quad] * value;
            Quad<T> residual = default(Quad<T>) - (sums.Get(line, quad) + prior).Plus(step.Scales[line], scaled);
            Quad<T> direction = residual.Over(step.Diagonal(line, quad));
            directions.Set(line, quad, direction);
            size += residual.Dot(direction);
            penalty += prior.Dot(distance) + (step.Scales[line] * scaled.Dot(value));
            squares += residual.Dot(residual);
        }
        return new(size, penalty, squares, T.Zero);
    }

    private LineState<T> Step(int line)
    {
        T curvature = T.Zero, next = T.Zero;
        for (int quad = 0; quad < (int)own.Width; quad++)
        {
            Quad<T> direction = directions.Get(line, quad), product = sums.Get(line, quad);
            curvature += direction.Dot(product + (step.Ridge(line, quad) * direction));
        }
        T size = states[line].Size, length = Ratio(size, curvature);
        for (int quad = 0; quad < (int)own.Width; quad++)
        {
            Quad<T> direction = directions.Get(line, quad);
            own.Set(line, quad, own.Get(line, quad).Plus(relaxation * length, direction));
            if (stage == SweepStage.FirstStep)
            {
                // The next residual over M takes the place of the product.
                Quad<T> product = sums.Get(line, quad) + (step.Ridge(line, quad) * direction);
                Quad<T> diagonal = step.Diagonal(line, quad), left = direction.Plus(-length, product.Over(diagonal));
                sums.Set(line, quad, left);
                next += left.Dot(diagonal * left);
            }
        }
        if (stage == SweepStage.FirstStep)
        {
            T share = Ratio(next, size);
            for (int quad = 0; quad < (int)own.Width; quad++)
                directions.Set(line, quad, sums.Get(line, quad).Plus(share, directions.Get(line, quad)));
        }
        LineState<T> state = states[line];
        return new(next, state.Penalty, state.SquaredGradient, state.Gain + (length * size));
    }

    private T Ratio(T a, T b) => Sign.IsPositive(b - least) ? a / b : T.Zero;
}
