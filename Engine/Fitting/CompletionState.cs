using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Order;
using GpuSaddle.Priors;

namespace GpuSaddle.Fitting;

/// <summary>The state of a matrix completion, which is all that a schedule sees.</summary>
internal sealed class CompletionState<T> : FitState<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <param name="context">The fit.</param>
    /// <param name="term">The data on its device, which stays the caller's.</param>
    /// <param name="rank">The rank to start at.</param>
    /// <param name="start">The model that the point will be loaded from, if any.</param>
    public CompletionState(FitContext context, CellTerm<T> term, int rank, ModelParts? start)
        : base(context, term.Margins.With(rank, context.Options.HasBiases), term, term.Cells.Units,
            term.Cells.TeamEntries)
    {
        (Term, Start) = (term, start);
        Measure();
    }

    public CellTerm<T> Term { get; }

    public EncodedCells Cells => Term.Cells;

    public ModelParts? Start { get; }

    /// <summary>From now on fits these cells, which differ from the present ones only in their weights.</summary>
    public void Observe(EncodedCells cells)
    {
        Term.Load(cells);
        Measure();
    }

    /// <summary>Fixes the prior at λ, with the scales and the biases' precision that the cells call for.</summary>
    public void FixPrior(double lambda, RidgeScaling scaling)
    {
        double[] biasPrecisions = (Space.Layout.HasBiases, Plan.BiasLambda) switch
        {
            (false, _) => [0, 0],
            (_, { } given) => [given, given],
            _ => BiasMoments.Precisions(Term),
        };
        foreach (Side side in Sides.Both)
        {
            Prior.ScaleBy(side, ScalingOf(side, scaling), Cells.Counts(side));
            Prior.Set(side, new double[Rank], biasPrecisions[(int)side]);
        }

        FixPrior(lambda);
    }

    /// <summary>The residual at the point, under the prior's scales alone.</summary>
    public ResidualOperator<T> Residual() => new(Objective, Point, lambda: 1, Budget);

    /// <summary>Reads this process's share of the model from the device, in the user's units.</summary>
    public ModelParts ToModel(SparsePattern? seen)
    {
        double scale = Units.Scale;
        ModelSide Read(Side side) => new(
            Cells.Ids(side), Reals.Of(Backend.ReadRows(Point.Matrix(side), Math.Sqrt(scale))),
            Plan.HasBiases ? Reals.Of(Backend.ReadRows(Point.Biases(side).AsColumn(), scale)) : null,
            Cells.Counts(side), Prior.Export(side));

        double meanWithoutBiases = Cells.Loss.CountsEveryCell ? 0 : Cells.Loss.ScoreOf(Cells.Mean);
        return new(
            Rank, Read(Side.Rows), Read(Side.Columns), Cells.UserLoss, Term.Offset,
            Plan.HasBiases ? Term.Offset : meanWithoutBiases,
            Cells.Loss.MeasuresError && !Plan.IsNoiseFree ? Cells.Range : null, seen)
        {
            NonNegative = Plan.IsNonNegative,
            NoiseVariance = Prior.Noise is { } noise ? Units.Objective(noise) : null,
        };
    }

    private CountScaling ScalingOf(Side side, RidgeScaling scaling) => new(
        scaling.Power(),
        scaling == RidgeScaling.Confidence ? Math.Max(0, Cells.MeanWeight - 1) / Space.Count(side.Other()) : 0);

    private void Measure()
    {
        Weight = Cells.TotalWeight;
        if (Cells.ResidualSize > 0)
            ResidualSize = Cells.ResidualSize;
    }
}
