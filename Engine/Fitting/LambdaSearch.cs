using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Chooses λ for a loss whose ridge cannot be learned. It sets a tenth of the cells aside, and halves λ from where every
/// component would vanish, each solve starting from the last, until those cells are predicted worse twice running.
/// </summary>
internal static class LambdaSearch
{
    private const int StepsPerLambda = 12;
    private const int MostHalvings = 24;

    // Enough to tell neighbouring λs apart; and ranking a row costs a score for every column.
    private const double MostValidationCells = 200_000;
    private const double MostRankedRows = 5_000;

    /// <summary>λ, and the model that it gave on the rest of the cells.</summary>
    public static (double Lambda, Model Model) Run<T>(FitContext context, EncodedCells cells, IBackend<T> backend, int rank)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (training, validation) = Split(context, cells);
        double held = context.Team.Sum(validation.Count);
        using var fit = new CompletionFit<T>(context, cells.Restrict(training), backend, rank, context.Options.WarmStart);
        double lambda = Threshold(fit);
        (double Loss, double Lambda, Model? Model) best = (double.PositiveInfinity, lambda, null);
        for (int halvings = 0, worse = 0; halvings < MostHalvings && worse < 2; halvings++)
        {
            fit.Fixed.Apply(lambda /= 2);
            StartingPoint.Stir(fit.Work, cells);
            fit.Work.Descend(StepsPerLambda, context.Plan.Tolerance);
            Model model = ModelBuilder.Build(fit, keepSeenItems: true);
            double loss = context.Team.Sum(new Evaluator(model, validation).ValidationLoss());
            (best, worse) = loss < best.Loss || best.Model is null ? ((loss, lambda, model), 0) : (best, worse + 1);
            if (held == 0 || context.Budget.Exhausted(passes: 2 * StepsPerLambda) is not null)
            {
                context.Warnings.Add(held == 0
                    ? "There are too few entries to choose lambda by validation, so a cautious one was taken."
                    : "The fit was stopped before it had finished choosing lambda.");
                break;
            }
        }

        return (best.Lambda, best.Model!);
    }

    private static (Observations Training, Observations Validation) Split(FitContext context, EncodedCells cells)
    {
        Observations data = cells.Data;
        double rowShare = cells.Loss.CountsEveryCell ? Math.Min(1, MostRankedRows / context.Team.Sum(data.Rows.Count)) : 1;
        double cellShare = cells.TeamEntries < 100 ? 0 : Math.Min(0.1, MostValidationCells / (rowShare * cells.TeamEntries));
        ulong[] columns = [.. data.ColumnIds.Select(id => StableHash.Of(id))];
        var held = new System.Collections.BitArray(data.Count);
        for (int row = 0; row < data.Rows.Count; row++)
        {
            ulong hash = StableHash.Mix(StableHash.Of(data.Rows[row]) ^ context.Plan.Seed(-3));
            for (int e = data.Pattern.RowStarts[row]; e < data.Pattern.RowStarts[row + 1] && hash <= rowShare * ulong.MaxValue; e++)
                held[e] = StableHash.Mix(hash ^ columns[data.Pattern.ColumnIndices[e]]) < cellShare * ulong.MaxValue;
        }

        return (data.Subset(entry => !held[entry]), data.Subset(entry => held[entry]));
    }

    /// <summary>The spectral norm of the scaled slopes at W = 0. Under any larger λ, zero factors are the best.</summary>
    private static double Threshold<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
    {
        CellTerm<T> cells = fit.Cells;
        FactorSpace<T> margins = cells.Margins;
        Factors<T> scales = margins.RentZero(), x = margins.Rent(), y = margins.Rent();
        cells.Sum.Slopes(scales, cells.PerEntry);
        margins.Backend.Reciprocal(scales.All, fit.Fixed.Scales.All, 1, squareRoot: true);

        // Power iteration, from a start that is the same however the rows are ordered or shared out.
        foreach (Side side in Sides.Both)
            margins.Backend.WriteEach(x.Biases(side), i => Gaussian.At(StableHash.Of(cells.Cells.Ids(side)[i]), (int)side));
        double norm = margins.Norm(x);
        for (int step = 0; step < 12 && norm > 0; step++)
        {
            margins.Scale(x, x, 1 / norm);
            margins.Backend.Product(x.All, x.All, scales.All);
            cells.Spread(margins, cells.PerEntry, x, y);
            margins.Backend.Product(x.All, y.All, scales.All);
            norm = margins.Norm(x);
        }

        margins.Return(scales, x, y);
        return fit.Work.Units.Curvature(norm > 0 && double.IsFinite(norm) ? norm : 1);
    }
}
