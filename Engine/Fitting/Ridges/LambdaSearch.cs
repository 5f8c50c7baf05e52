using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Chooses λ for a loss whose ridge cannot be learned. It sets a tenth of the cells aside, and halves λ from where
/// every component would vanish, each solve starting from the last, until those cells are twice predicted worse.
/// </summary>
internal static class LambdaSearch
{
    private const int StepsPerLambda = 12;
    private const int Patience = 2;
    private const int MostHalvings = 24;

    // Enough to tell neighbouring λs apart; and ranking a row costs a score for every column.
    private const double MostValidationCells = 200_000;
    private const double MostRankedRows = 5_000;

    /// <summary>λ, and its model of the rest of the cells. The stage says whether the search was finished.</summary>
    public static Standing Run<T>(
        FitContext context, EncodedCells cells, IBackend<T> backend, int rank, Standing start, Checkpoints? checkpoints)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (training, validation) = Split(context, cells);
        using var fit = new CompletionFit<T>(context, cells.Restrict(training), backend, rank, start.Model);
        Standing last = start with { Lambda = start.Lambda ?? (Threshold(fit) / 2) };
        if (context.Team.Sum(validation.Count) == 0)
        {
            context.Warnings.Add("There are too few entries to choose lambda by validation, so it was set cautiously.");
            return last with { Stage = LearningStage.Last };
        }

        context.Budget.Reserved = StepsPerLambda;
        Model? best = null;
        for (int halvings = 0; last.Stage.Updates <= Patience && halvings < MostHalvings; halvings++)
        {
            var (tried, _, leastLoss) = last.Stage;
            double lambda = last.Lambda!.Value / (tried > 0 ? 2 : 1);
            if (Solve(fit, lambda) is not { } model)
                break;
            double loss = context.Team.Sum(new Evaluator(model, validation).ValidationLoss());
            bool better = tried == 0 || loss < leastLoss;
            best = better ? model : best;
            last = new(model, lambda, better ? new(1, false, loss) : new(tried + 1, false, leastLoss));
            if (checkpoints is { IsDue: true })
                checkpoints.Write(last);
        }

        bool finished = last.Stage.Updates > Patience || context.Budget.Exhausted() is null;
        context.Budget.Reserved = 0;
        if (finished)
            return new(best ?? last.Model, Math.ScaleB(last.Lambda!.Value, last.Stage.Updates - 1), LearningStage.Last);
        context.Warnings.Add("The fit was stopped before it had finished choosing lambda.");
        return last;
    }

    /// <summary>Null if the fit was stopped.</summary>
    private static Model? Solve<T>(CompletionFit<T> fit, double lambda) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Workspace<T> work = fit.Work;
        if (work.Context.Budget.Exhausted() is not null)
            return null;
        fit.Fixed.Apply(lambda);
        StartingPoint.Stir(work, fit.Cells.Cells);
        Outcome outcome = work.Descend(StepsPerLambda, work.Context.Plan.Tolerance);
        return outcome.IsCutShort ? null : ModelBuilder.Build(fit, keepSeenItems: true);
    }

    private static (Observations Training, Observations Validation) Split(FitContext context, EncodedCells cells)
    {
        Observations data = cells.Data;
        double rows = context.Team.Sum(data.Rows.Count), entries = cells.TeamEntries;
        double rowShare = cells.Loss.CountsEveryCell ? Math.Min(1, MostRankedRows / rows) : 1;
        double cellShare = entries < 100 ? 0 : Math.Min(0.1, MostValidationCells / (rowShare * entries));
        var held = new System.Collections.BitArray(data.Count);
        foreach (var (entry, row, cell) in data.Hashes(context.Plan.Seed(-3)))
            held[entry] = row <= rowShare * ulong.MaxValue && cell < cellShare * ulong.MaxValue;
        return (data.Subset(entry => !held[entry]), data.Subset(entry => held[entry]));
    }

    /// <summary>The spectral norm of the scaled slopes at W = 0. Under any larger λ, zero factors are best.</summary>
    private static double Threshold<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
    {
        CellTerm<T> cells = fit.Cells;
        FactorSpace<T> margins = cells.Margins;
        Factors<T> scales = margins.RentZero(), x = margins.Rent(), y = margins.Rent();
        cells.Sum.Slopes(scales, cells.PerEntry);
        margins.Backend.Reciprocal(scales.All, fit.Fixed.Scales.All, 1, squareRoot: true);

        // Power iteration, from a start that is the same however the rows are ordered or shared out.
        foreach (Side side in Sides.Both)
        {
            IdMap ids = cells.Cells.Ids(side);
            margins.Backend.WriteEach(x.Biases(side), i => Gaussian.At(StableHash.Of(ids[i]), (int)side));
        }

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
