namespace GpuSaddle.Input;

/// <summary>
/// Chooses the columns that the user has not. Names come first, and then the order from left to right, among the
/// columns whose first rows suit the part. It warns where that leaves a doubt, and asks where it leaves no favourite.
/// </summary>
internal sealed class ColumnGuess(Sheet sheet, ReadOptions options, int[] time)
{
    private readonly List<string> _warnings = [];

    /// <summary>The columns that have no part yet. A folder's partition keys are taken only by name.</summary>
    private List<ColumnEvidence> _free = [];

    /// <summary>
    /// The columns that the options name, or else those that the header and the data leave no doubt about.
    /// </summary>
    public static ColumnChoice Of(Sheet sheet, ReadOptions options, bool idsOnly = false)
    {
        int[] time = TimeColumn.Of(sheet, options);
        var choice = options.Columns is null ? new ColumnGuess(sheet, options, time).Choose(idsOnly)
            : idsOnly ? Parse(sheet, options) with { Value = -1, Weight = -1 }
            : Parse(sheet, options);
        return choice.Used.Intersect(time).ToArray() is [int both, ..]
            ? throw new InputException($"Column {sheet.NameOf(both)} of {sheet.Name} cannot be the time as well.")
            : choice with { Time = options.IsTestFile ? [] : time };
    }

    private static ColumnChoice Parse(Sheet sheet, ReadOptions options)
    {
        string[] names = ColumnNames.Split(options.Columns);
        if (options.IsTestFile && names is [_, _, _, string weight] && sheet.IndexOf(weight) < 0)
            names = names[..^1];
        int[] used = names.Contains("") ? [] : [.. names.Select(name => sheet.Require(name, Settings.Columns()))];
        if (used.Length is < 2 or > 4 || used.Distinct().Count() < used.Length)
            throw new InputException($"{Settings.Columns()} takes different columns: ROW,COLUMN[,VALUE[,WEIGHT]].");
        return new(used[0], used[1], used.Length > 2 ? used[2] : -1, used.Length > 3 ? used[3] : -1)
        {
            Given = true,
            Warnings = OtherLayouts.Of(sheet, used[1]) is { } layout ? [layout] : [],
        };
    }

    private ColumnChoice Choose(bool idsOnly)
    {
        var named = ColumnChoice.Named(sheet.Header ?? [], options);
        RequireTwoColumns();
        _free = [.. Enumerable.Range(0, sheet.OwnWidth).Except([named.Row, named.Column, .. time])
            .Select(index => new ColumnEvidence(sheet, index))];
        if (!named.Remembered && ColumnOfGivenWords() is { } words)
            named = named with { Value = words.Index };
        _free.RemoveAll(column => column.Index == named.Value || ColumnNames.IsTime(column.Name));
        PassOverIndex(named, idsOnly);

        var choice = named is { Row: >= 0, Column: >= 0 } ? named : WithIds(named, idsOnly);
        if (OtherLayouts.Of(sheet, choice.Column) is { } layout)
            throw new InputException(layout);
        if (idsOnly)
            choice = choice with { Value = -1, IdsOnly = true };
        else if (choice.Value < 0 && !named.Remembered)
            choice = new ValueGuess(sheet, _free, _warnings, time.Length).Complete(choice);
        else if (_free.Any(column => ColumnNames.Key(column.Name) == "weight") && !named.Remembered)
            _warnings.Add($"The weight column of {sheet.Name} is not used. Name it fourth in {Settings.Columns()}.");
        if (named is not { Row: >= 0, Column: >= 0 })
            QuestionIds(named, choice);
        return choice with { Warnings = _warnings };
    }

    private void RequireTwoColumns()
    {
        if (sheet.Width < 2)
        {
            throw new InputException(sheet.Body.Count == 0 ? $"There are no rows of data in {sheet.Name}.{sheet.Hint}"
                : sheet.IsText ? $"{sheet.Name} has one field on a line, where a row id and a column id are needed."
                    + sheet.Hint
                : $"{sheet.Name} ({sheet.Summary.Format}) has one column, where two of ids are needed.{sheet.Hint}");
        }
        if (sheet.Header is null && ColumnNames.Known(sheet.PartitionKeys) > 0)
            throw sheet.Doubt($"{sheet.Name} has no header, and some of its data is in the names of its folders.");
    }

    /// <summary>The column that holds most of the words of <see cref="ReadOptions.Values"/>.</summary>
    private ColumnEvidence? ColumnOfGivenWords()
    {
        if (options.Values is null)
            return null;
        var words = options.Values.Keys.Where(NumberText.IsText).ToHashSet(StringComparer.OrdinalIgnoreCase);
        int Count(ColumnEvidence column) => column.Fields.Count(words.Contains);
        return _free.Where(column => Count(column) > 0).MaxBy(Count)
            ?? _free.Find(column => ColumnNames.IsEvent(column.Name));
    }

    /// <summary>An index is no data, unless the ids would be too few without it.</summary>
    private void PassOverIndex(ColumnChoice named, bool idsOnly)
    {
        int ids = (named.Row < 0 ? 1 : 0) + (named.Column < 0 ? 1 : 0), values = named.Value < 0 && !idsOnly ? 1 : 0;
        int margin = _free.TakeWhile((free, at) => free.Index == at && free.Name == "" && free.IsBlank).Count();
        _free.RemoveRange(0, _free.Count - margin >= ids ? margin : 0);
        if (sheet.Header is not null && _free is [{ Index: 0 } first, ..] && ColumnNames.IsIndex(first.Name)
            && (_free.Count > ids + values || ids == 0
                || _free.Count > ids && first.IsCounter && !ColumnNames.IsId(first.Name)))
        {
            _free.Remove(first);
        }
        if (_free.Count(column => !ColumnNames.IsPandasIndex(column.Name)) >= ids)
            _free.RemoveAll(column => ColumnNames.IsPandasIndex(column.Name));
    }

    private ColumnChoice WithIds(ColumnChoice named, bool idsOnly)
    {
        var ids = TakeIds(named.Row < 0 && named.Column < 0 ? 2 : 1);
        int row = named.Row >= 0 ? named.Row : ids[0].Index, column = named.Column >= 0 ? named.Column : ids[^1].Index;
        if (named.Row < 0 && column < row && ColumnNames.Mentions(ids[0].Name, 1))
            (row, column) = (column, row);
        else if (named.Row < 0 && column < row && named.Value < 0 && !ColumnNames.Mentions(ids[0].Name, 0))
            _warnings.Add($"Column {ids[0].Label} of {sheet.Name} was taken for the row ids. {Sheet.IfNot}");
        if (OtherLayouts.Of(sheet, column) is null)
            RefuseTable(new(sheet, row), new(sheet, column), named.Value < 0 && !idsOnly ? _free : []);
        if (sheet is { Header: null, Body: [{ Fields: ["0", "1", "2"] }, ..] })
        {
            _warnings.Add($"{sheet.Name} starts with 0, 1, 2, read as data. "
                + $"If pandas wrote it, give {Settings.Header(true)}.");
        }
        return named with { Row = row, Column = column, Guessed = [.. ids.Select(id => id.Index)] };
    }

    /// <summary>The leftmost columns. Times give way to a later column that can stand in for them.</summary>
    private List<ColumnEvidence> TakeIds(int count)
    {
        if (_free.Count < count)
            throw sheet.Doubt($"{sheet.Name} does not have two columns of ids.");
        List<ColumnEvidence> ids = _free[..count], times = ids.FindAll(column => column.HoldsTimes);
        if (_free.Count > count && ids.Find(column => column.IsBlank) is { } blank)
            throw sheet.Doubt($"Column {blank.Label} of {sheet.Name} stands where ids are expected, but is empty.");
        if (times is [var first, ..])
        {
            bool isSure = times.TrueForAll(column => column.IsClock);
            var later = _free[count..].FindAll(column => !column.HoldsTimes && !(isSure && column.HasFractions));
            var others = later.Take(times.Count).Where(column => column.CouldBeId).ToList();
            bool givesWay = others.Count == times.Count
                && (isSure || !first.IsNumeric && later.Count > others.Count || !others.Any(other => other.IsNumeric));
            if (!givesWay && first == ids[0] && count == 2 && later.Count > 1)
                throw sheet.Doubt($"Column {first.Label} of {sheet.Name} holds times, not ids.");
            if (givesWay ? first.IsNumeric || !isSure : !first.IsNumeric || others.Count > 0)
            {
                _warnings.Add($"Column {first.Label} of {sheet.Name} looks like times, and was "
                    + $"{(givesWay ? "passed over" : "taken for ids$")}. Give {Settings.Columns()} if that is wrong.");
            }
            ids = givesWay ? [.. ids.Except(times), .. others] : ids;
        }
        _free.RemoveAll(ids.Concat(times).Contains);
        return ids;
    }

    private void RefuseTable(ColumnEvidence row, ColumnEvidence column, List<ColumnEvidence> further)
    {
        int numeric = further.Count(other => other.IsNumeric && !other.HoldsTimes);
        bool repeats = row.Distinct.Length < sheet.Body.Count;
        bool isWide = column.IsNumeric && (numeric > 2 || numeric == 2 && !repeats && sheet.Body.Count > 2);
        if (row.HasFractions || column.HasFractions || isWide)
        {
            throw sheet.Doubt($"{sheet.Name} looks like a table of numbers, not like lines of row id, column id and "
                + "value. Fill a table with 'gpusaddle complete'.");
        }
    }

    /// <summary>Looks among the unused columns for one that might as well have held the ids.</summary>
    private void QuestionIds(ColumnChoice named, ColumnChoice choice)
    {
        bool IsRival(ColumnEvidence column) => column.Index != choice.Value && column.CouldBeId && !column.IsIndex
            && (ColumnNames.IsId(column.Name) || !column.IsWords && (!column.IsNumeric || named.Value >= 0));
        if (choice is { IdsOnly: false, Value: < 0 } && sheet.Width > 2 && sheet.Body.Count >= ColumnEvidence.EnoughRows
            && named.Column < 0 && new ColumnEvidence(sheet, choice.Column) is { IsScale: true } scale)
        {
            throw sheet.Doubt($"Column {scale.Label} of {sheet.Name} looks like ratings, where item ids are needed.");
        }
        if (sheet.Body.Count < ColumnEvidence.FewRows || _free.Find(IsRival) is not { } rival)
            return;
        string doubt = $"Columns {sheet.NameOf(choice.Row)} and {sheet.NameOf(choice.Column)} of {sheet.Name} would "
            + $"do for the ids, but so might {rival.Label}.";
        if ((named.Row >= 0 || named.Column >= 0) && Math.Abs(choice.Row - choice.Column) > 1)
            throw sheet.Doubt(doubt);
        _warnings.Add($"{doubt} Give {Settings.Columns()} to choose otherwise.");
    }
}
