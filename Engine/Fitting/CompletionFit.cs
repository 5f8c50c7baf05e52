using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Runs one matrix completion, from the upload to the report.</summary>
internal sealed class CompletionFit<T>(FitContext context, EncodedCells cells)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FitOptions _options = context.Options;
    private readonly long _rows = (long)context.Team.Sum(cells.Pattern.Rows);
    private readonly Checkpoints _checkpoints = new(context, cells.Data);

    /// <summary>The first process of the team gets the whole result, and the others get null.</summary>
    public FitResult? Run()
    {
        Checkpoint? resumed = _checkpoints.Open();
        int rank = resumed?.Model.Rank ?? context.RankFor(_rows, cells.Pattern.Columns);
        using IBackend<T> backend = OpenDevice(rank);
        using var term = new CellTerm<T>(backend, context.Team, cells);
        using var state = new CompletionState<T>(context, term, rank, resumed?.Model ?? _options.WarmStart?.Parts);
        Goals.Check(state);
        StartingPoint.Set(state);

        ISchedule schedule = Schedules.Choose(state, resumed?.Progress ?? []);
        Checkpoint Now() => new(state.ToModel(seen: null), schedule.Progress);
        state.Log.Recorded = () => _checkpoints.WriteIfDue(Now);
        var (outcome, certificate) = Certification.Of(state, schedule.Run());
        state.Space.Trim();
        _checkpoints.Write(Now);

        ModelParts model = schedule.Complete(state.ToModel(_options.KeepSeenItems ? cells.Pattern : null));
        model = FitNotes.Annotate(model, cells, Reports.StatusOf(outcome), context.Team);
        context.Warnings.AddRange(FitNotes.ClickWarnings(cells, context));
        model = FeatureStage.Learn(state, model);
        return Deliver(model, Reports.Of(state, outcome, certificate) with { Settings = schedule.Settings });
    }

    private FitResult? Deliver(ModelParts share, FitReport report)
    {
        SeenValues? values = _options.KeepSeenItems ? SeenValues.Of(cells.Data, context.Team) : null;
        if (share.Join(context.Team) is not { } whole)
            return null;
        return new(new(FeatureStage.AdmitColdIds(whole with { SeenValues = values }, context)), report with
        {
            Features = [.. FeatureUse.Of(whole, Side.Rows), .. FeatureUse.Of(whole, Side.Columns)],
            Elapsed = context.Budget.Elapsed,
        });
    }

    private IBackend<T> OpenDevice(int rank)
    {
        SparsePattern pattern = cells.Pattern;
        long longerSide = Math.Max(_rows, pattern.Columns);
        if (longerSide * rank > Array.MaxLength)
        {
            throw new InputException($"A model holds at most {Wording.Number(Array.MaxLength)} numbers on each side, "
                + $"and {Wording.Number(longerSide)} ids at rank {rank} need more. Lower the rank.");
        }

        bool hasWeights = cells.IsWeighted || _options.ValidatesPrior;
        int entryArrays = 1 + (hasWeights ? 1 : 0) + (cells.Loss.MeasuresError ? 0 : 1);
        long rowGrams = _options.Exact ? ((long)pattern.Rows + pattern.Columns) * rank * rank : 0;
        // The largest share decides whether a GPU is worth starting, so that all processes decide alike.
        long entries = (long)context.Team.Max(pattern.Entries);
        return context.OpenDevice<T>(new(
            pattern.Rows, pattern.Columns, entries, rank, FitPlan.Vectors, entryArrays, rowGrams,
            context.Team.LocalIndex));
    }
}
