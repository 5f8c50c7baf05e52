using GpuSaddle.Data;
using GpuSaddle.Order;

namespace GpuSaddle.Input;

/// <summary>
/// Judges the choice of columns again once all the rows are in, since the first rows of a sorted file cannot show what
/// repeats. Every process makes the same sums over the shares, in the same order.
/// </summary>
internal sealed class Review(Sheet sheet, ColumnChoice choice, ReadOptions options, Observations data)
{
    /// <summary>The values are judged on so many entries at most, which keeps a large load as fast.</summary>
    private const int MostEntries = 20_000, MostValues = 2000;

    private readonly List<string> _warnings = [];

    /// <summary>The warnings, unless a guess is shown to be wrong and other columns could replace it.</summary>
    public IReadOnlyList<string> Run()
    {
        if ((IdSpelling.Twins(data.Rows, sheet.Name) ?? IdSpelling.Twins(data.Columns, sheet.Name)) is { } twins)
            _warnings.Add(twins);
        CheckMarkers(data.Rows, choice.Row);
        CheckMarkers(data.Columns, choice.Column);
        if (options.IsForScoring)
            return _warnings;
        long entries = (long)options.Team.Sum(data.Count);
        if (CheckRepeats("row", choice.Row, (long)options.Team.Sum(data.Rows.Count), entries))
            CheckRepeats("column", choice.Column, data.Columns.Count, entries);
        if (choice.Value >= 0 && options.Values is null)
            CheckValues();
        if (choice.Time is [int time] && data.Times is { } times && !ColumnNames.Split(options.TimeColumn).Any(IsColumn)
            && IsFixedBy(byRow: false, (a, b) => times.Latest[a] != times.Latest[b]))
        {
            _warnings.Add($"Column {sheet.NameOf(time)} of {sheet.Name} is the same wherever an item occurs, so it may "
                + $"be the item's own date and not the time of the row. Give {Settings.TimeColumn()} to settle it.");
        }
        return _warnings;
    }

    /// <summary>Whether some id on a side repeats, as far as there are rows enough to tell.</summary>
    private bool CheckRepeats(string side, int field, long ids, long entries)
    {
        bool guessed = choice.Guessed.Contains(field);
        bool mayBeTable = guessed && side == "row" && sheet.IsNumeric(choice.Column);
        if (ids < entries || entries < (mayBeTable ? ColumnEvidence.FewRows : ColumnEvidence.EnoughRows))
            return true;
        string fault = $"No {side} id occurs twice in the cells of {sheet.Name}, so column {sheet.NameOf(field)} may "
            + "be the wrong one." + (mayBeTable ? " If it is a table, use 'gpusaddle complete'." : "");
        bool hasOthers = Enumerable.Range(0, sheet.OwnWidth).Except(choice.Used)
            .Any(other => !new ColumnEvidence(sheet, other).HoldsTimes);
        Question(fault, isSure: guessed && hasOthers && entries >= ColumnEvidence.EnoughRows);
        return false;
    }

    private void CheckValues()
    {
        string name = sheet.NameOf(choice.Value);
        bool Differ(int a, int b) => data.Values[a] != data.Values[b];
        bool byColumn = IsFixedBy(byRow: false, Differ), byRow = IsFixedBy(byRow: true, Differ);
        if (!choice.Given && (byColumn || byRow))
        {
            Question($"Column {name} of {sheet.Name} is the same wherever {(byColumn ? "an item" : "a user")} occurs, "
                + $"so it may be a category or a price, and not the value. {sheet.Option(choice.Row, choice.Column)} "
                + "counts each row as 1.", isSure: choice.Guessed.Contains(choice.Value) && sheet.Width > 3);
        }
        double[] values = new double[Math.Min(data.Count, MostValues)];
        // An even stride would fall in step with values that come round in a cycle.
        for (ulong k = 0, all = (ulong)data.Count, taken = (ulong)values.Length; k < taken; k++)
            values[k] = data.Values[(int)((k * all + StableHash.Mix(k) % all) / taken)];
        if (Spike.In(values) is [_, ..] codes)
            _warnings.Add(Spike.Warning(codes, sheet.Name));
    }

    private bool IsColumn(string name) => sheet.IndexOf(name) >= 0;

    private bool IsFixedBy(bool byRow, Func<int, int, bool> differ)
    {
        int row = 0;
        int RowOf(int entry)
        {
            while (data.Pattern.RowStarts[row + 1] <= entry)
                row++;
            return row;
        }
        var own = Variation.Of<int>(Math.Min(data.Count, MostEntries),
            byRow ? RowOf : entry => data.Pattern.ColumnIndices[entry], differ);
        return new Variation((long)options.Team.Sum(own.Within), (long)options.Team.Sum(own.Between)).IsFixed;
    }

    private void CheckMarkers(IdMap ids, int field)
    {
        if (options.MissingIds is null && MissingIds.Usual.FirstOrDefault(id => ids.IndexOf(id) >= 0) is { } absent)
        {
            _warnings.Add($"Column {sheet.NameOf(field)} of {sheet.Name} has '{absent}', which is taken for one id "
                + $"like any other. If it marks rows without one, skip them with "
                + $"{Settings.MissingIds(new[] { absent })}.");
        }
    }

    private void Question(string fault, bool isSure) => _warnings.Add(
        isSure ? throw sheet.Doubt(fault) : $"{fault} Give {Settings.Columns()} if the columns are wrong.");
}
