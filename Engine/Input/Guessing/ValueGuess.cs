using System.Text.RegularExpressions;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>
/// Picks the value from the columns that the ids have left, where no name has said which it is. A value is not an id,
/// an index, a time or mostly empty.
/// </summary>
internal sealed partial class ValueGuess(
    Sheet sheet, List<ColumnEvidence> free, List<string> warnings, int timeColumns)
{
    public ColumnChoice Complete(ColumnChoice ids)
    {
        var left = free.FindAll(column => WhyNoValue(column, ids) is null);
        var numeric = left.FindAll(column => column.IsNumeric);
        var events = left.Find(column => column.IsWords && ColumnNames.IsEvent(column.Name));
        // A lone candidate is left for the review of all the rows, which asks before it drops anything.
        if (numeric.Count > 1 || events is not null)
            left.RemoveAll(column => column.IsFixedBy(ids.Column) && numeric.Remove(column));
        bool isSparse = numeric is [{ IsMostlyEmpty: true }] && sheet.Width > 3;
        if (events is not null && (numeric.Count != 1 || isSparse))
            return CountEvents(ids, events);
        if (numeric.Count == 0)
            return WithoutNumbers(ids, left);

        var value = numeric[0];
        bool several = numeric.Count > 1, skips = value != free[0];
        bool numbered = sheet.Header is null && new ColumnEvidence(sheet, 0).IsCounter;
        var examples = numeric.Take(2).Select(column => sheet.Option(ids.Row, ids.Column, column.Index));
        if (numbered && (several || skips))
            throw sheet.Doubt($"Column 1 of {sheet.Name} numbers the lines, so it is unclear which hold the ids.");
        if (several && (ids.Guessed.Count == 0 || value != left[0]))
            throw sheet.Doubt($"Several columns of {sheet.Name} could be the value.", string.Join(" or ", examples));
        if (isSparse)
            throw sheet.Doubt($"Column {value.Label} of {sheet.Name} could be the value, but is mostly empty.");
        bool hasRivals = several || (sheet.Header is null
            ? skips || free.Exists(column => column.IsNumeric && !column.HoldsTimes && column != value)
            : free.Exists(column => !column.HoldsTimes && !column.IsIndex && column != value));
        if (hasRivals)
            warnings.Add($"Column {value.Label} of {sheet.Name} was taken for the value. {Sheet.IfNot}");
        return ids with { Value = value.Index, Guessed = [.. ids.Guessed, value.Index] };
    }

    /// <summary>Whether a word speaks against an item, so that its rows must not count for it.</summary>
    private static bool SpeaksAgainst(ColumnEvidence words) =>
        words.Distinct.Any(word => ColumnNames.Words(word).Append(ColumnNames.Key(word)).Any(Against().IsMatch));

    [GeneratedRegex("^(n|no|not|none|nope|bad|neg|down)$|^(negativ|downvot|thumbs?down|hate|skip|remov|return(s|ed)?$"
        + "|refund|cancel|dismiss|reject|hid(e|den)|(dis|un|not?)(lik|lov|fav|follow|subscri|sav|star|interest|agree"
        + "|satisf|approv|happy|helpful|useful|install|wish|cart|click|buy|watch|seen|recommend|match|friend|pin))")]
    private static partial Regex Against();

    private string? WhyNoValue(ColumnEvidence column, ColumnChoice ids) =>
        column.HoldsTimes ? "looks like timestamps"
        : ColumnNames.IsId(column.Name) ? "is named as an id"
        : column.IsIndex ? "numbers the lines"
        : column.IsBlank && (sheet.Width > 3 || ids.Guessed.Count == 0) ? "is empty"
        : column.IsAllZero && column.Index > 2 && sheet.Header is null ? "starts with nothing but zeros"
        : null;

    private static string Remaining(ColumnEvidence column) => column.IsNumeric ? "is fixed by the item" : "is text";

    private ColumnChoice CountEvents(ColumnChoice ids, ColumnEvidence events)
    {
        if (SpeaksAgainst(events))
            throw Words(ids, events);
        warnings.Add($"Each row of {sheet.Name} counts 1, whatever its {events.Label}. To weigh them, give "
            + $"{ValueCodes.Example(events.Distinct)}.");
        return ids;
    }

    private ColumnChoice WithoutNumbers(ColumnChoice ids, List<ColumnEvidence> left)
    {
        // A bad value among good ones, or in a file of a row or two, is better refused with its line.
        if (left is [var next, ..] && (next.Fields.Length == 0
            || sheet.Body.Count <= 2 && (next.IsWords || ids.Guessed.Count > 0)
            || !next.Fields.All(NumberText.IsText) && sheet.Width == 3))
        {
            return ids with { Value = next.Index };
        }
        if (left.Find(column => column.IsWords) is { } words)
            throw Words(ids, words);
        if (left.Count > 0 && ids.Guessed.Count > 0)
            throw sheet.Doubt($"Column {left[0].Label} of {sheet.Name} looks like text, not values.");
        if (free.Count > 0 || sheet.Header is not null && sheet.OwnWidth > 2 + timeColumns)
        {
            warnings.Add($"{sheet.Name} has no column of values, so every value is 1."
                + (free is [var one, ..] ? $" Column {one.Label} {WhyNoValue(one, ids) ?? Remaining(one)}." : ""));
        }
        return ids;
    }

    private InputException Words(ColumnChoice ids, ColumnEvidence words) => new(
        $"Column {words.Label} of {sheet.Name} holds words, not numbers. Say what each is worth, with "
        + $"{ValueCodes.Example(words.Distinct)}." + (SpeaksAgainst(words) || ids.Guessed.Count > 0 ? ""
            : $" If the words do not matter, {sheet.Option(ids.Row, ids.Column)} counts each row as 1."));
}
