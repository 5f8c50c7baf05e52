using System.Collections;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>
/// A slice of a fit's cells by which it judges its own settings. They stay on the device, where the fit hides them by
/// their weights.
/// </summary>
internal sealed class Validation
{
    // Where only some rows take part, each can spare more of its cells.
    private const double Share = 0.1, MostShareOfRow = 0.2;

    // Longer than the lists that people are shown, because its score is less noisy.
    private const int ListLength = 50;
    private const int FewestEntries = 100;

    // Enough to tell neighbouring settings apart; and ranking a row costs a score for every column.
    private const double MostCells = 200_000, MostRankedRows = 3_000;

    private readonly Team _team;
    private readonly FitContext _context;
    private readonly BitArray _held;

    // The blends of one model share its table of factors, and so one search of the catalogue.
    private readonly ConditionalWeakTable<FactorTable, Dictionary<int, int[]>> _leaders = [];

    public Validation(FitContext context, FitPlan plan, EncodedCells cells)
    {
        (_team, _context) = (context.Team, context);
        Observations data = cells.Data;
        double rows = _team.Sum(data.Rows.Count), entries = cells.TeamEntries;
        double rowShare = cells.Loss.CountsEveryCell ? Math.Min(1, MostRankedRows / rows) : 1;
        double heldShare = entries < FewestEntries ? 0 : Math.Min(Share, MostCells / entries);
        double cellShare = Math.Min(MostShareOfRow, heldShare / rowShare);
        _held = HoldOut.Choose(data, plan.SeedOf(RandomStream.Validation), cellShare, rowShare);
        (Training, Held) = (data.Subset(entry => !_held[entry]), data.Subset(entry => _held[entry]));
        IsEmpty = _team.Sum(Held.Count) == 0;
    }

    /// <summary>This process's other cells, under the fit's own numbering.</summary>
    public Observations Training { get; }

    /// <summary>This process's cells of the slice, likewise.</summary>
    public Observations Held { get; }

    public bool IsEmpty { get; }

    /// <summary>The cells as the fit sees them while it validates.</summary>
    public EncodedCells Hide(EncodedCells cells) => cells.Hiding(_held, Training.Pattern);

    /// <summary>The loss on the slice, over the whole team, of a model of the other cells. Less is better.</summary>
    public double Loss(ModelParts share) => _team.Sum(new ErrorEvaluator(new(new(share), Held, 1)).TotalLoss());

    /// <summary>How well such a model lists the slice's items, for each of this process's users who has any.</summary>
    public double[] ListScores(Scorer share)
    {
        var lists = new EvaluateOptions { Top = ListLength, Threads = _context.Threads, Device = _context.ListDevice };
        Dictionary<int, int[]> leaders = _leaders.GetOrAdd(share.Columns, _ => []);
        var evaluator = new ListEvaluator(new(share, Held, lists.Threads), lists) { Leaders = leaders };
        double[] scores = evaluator.Ndcgs();
        _context.Warnings.AddRange([.. evaluator.DeviceWarnings.Except(_context.Warnings)]);
        return scores;
    }

    /// <summary>By how many standard errors some <see cref="ListScores"/> beat others, user by user.</summary>
    public double ZScore(double[] scores, double[] rivals)
    {
        double[] gains = [.. scores.Zip(rivals, (own, other) => own - other)];
        double squares = _team.Sum(gains.Sum(gain => gain * gain));
        return squares > 0 ? _team.Sum(gains.Sum()) / Math.Sqrt(squares) : 0;
    }
}
