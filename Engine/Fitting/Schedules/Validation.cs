using System.Collections;
using GpuSaddle.Data;
using GpuSaddle.Evaluating;
using GpuSaddle.Input;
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
    private const int FewestEntries = 100;

    // Enough to tell neighbouring settings apart; and ranking a row may cost a score for every column.
    private const double MostCells = 200_000, MostRankedRows = 3_000;

    private readonly FitContext _context;
    private readonly Observations _data;
    private readonly ulong _salt;
    private readonly double _cellShare;

    public Validation(FitContext context, FitPlan plan, EncodedCells cells)
        : this(context, cells.Data, plan.SeedOf(RandomStream.Validation), SharesOf(cells, context.Team))
    {
    }

    private Validation(FitContext context, Observations data, ulong salt, (double Rows, double Cells) shares)
    {
        (_context, _data, _salt, (RowShare, _cellShare)) = (context, data, salt, shares);
        Rows = RowSample.Draw(data, salt, RowShare, context.Threads);
        Observations part = RowSample.Take(data, Rows);
        bool[] held = part.Mark(salt, (_, cell) => cell < _cellShare * ulong.MaxValue);
        (Training, Held) = (part.Subset(held, false), part.Subset(held, true));
        IsEmpty = context.Team.Sum(Held.Count) == 0;

        Hidden = new(data.Count);
        int next = 0;
        foreach (int row in Rows)
        {
            for (int entry = data.Pattern.RowStarts[row]; entry < data.Pattern.RowStarts[row + 1]; entry++)
                Hidden[entry] = held[next++];
        }
    }

    /// <summary>About what share of the rows takes part: all, unless lists are judged.</summary>
    public double RowShare { get; }

    /// <summary>This process's rows that take part, in order.</summary>
    public int[] Rows { get; }

    /// <summary>Which of this process's entries are in the slice.</summary>
    public BitArray Hidden { get; }

    /// <summary>The cells of the slice, with <see cref="Rows"/> as their rows and all the fit's columns.</summary>
    public Observations Held { get; }

    /// <summary>Those rows' other cells, likewise.</summary>
    public Observations Training { get; }

    public bool IsEmpty { get; }

    /// <summary>The cells as the fit sees them while it validates.</summary>
    public EncodedCells Hide(EncodedCells cells)
    {
        int[] starts = new int[_data.Rows.Count + 1];
        for (int row = 0, place = 0; row < _data.Rows.Count; row++)
        {
            place += place < Rows.Length && Rows[place] == row ? 1 : 0;
            starts[row + 1] = Held.Pattern.RowStarts[place];
        }
        var pattern = Held.Pattern with { Rows = _data.Rows.Count, RowStarts = starts };
        return cells.Hiding(Hidden, new Observations(_data.Rows, _data.Columns, pattern, Held.Values, Held.Weights));
    }

    /// <summary>A share of the rows, no less than <see cref="RowShare"/>, and the same slice within them.</summary>
    public (Observations Sample, Validation Slice) Sample(double share)
    {
        Observations sample = RowSample.Take(_data, RowSample.Draw(_data, _salt, share, _context.Threads));
        return (sample, new(_context, sample, _salt, (RowShare, _cellShare)));
    }

    /// <summary>The loss on the slice, over the whole team, of a model of the other cells. Less is better.</summary>
    public double Loss(ModelParts share) => _context.Team.Sum(new ErrorEvaluator(new(new(share), Held, 1)).TotalLoss());

    private static (double Rows, double Cells) SharesOf(EncodedCells cells, Team team)
    {
        double rows = team.Sum(cells.Data.Rows.Count), entries = cells.TeamEntries;
        double rowShare = cells.Loss.CountsEveryCell ? Math.Min(1, MostRankedRows / rows) : 1;
        double heldShare = entries < FewestEntries ? 0 : Math.Min(Share, MostCells / entries);
        return (rowShare, Math.Min(MostShareOfRow, heldShare / rowShare));
    }
}
