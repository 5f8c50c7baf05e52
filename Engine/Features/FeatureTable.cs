using System.ComponentModel;
using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Input;
using GpuSaddle.Kernels;

namespace GpuSaddle;

/// <summary>
/// What is known of users or of items besides their entries: numbers, dates, categories, lists and free text, under
/// their ids. The kind of each column is worked out from its values. Immutable.
/// </summary>
[TypeConverter(typeof(OptionText.Converter))]
public sealed class FeatureTable
{
    /// <summary>
    /// Ids that go unmatched on both sides, beyond this share and number, are likely to be spelled in two ways.
    /// </summary>
    private const double FewLeftOver = 0.1, FewIds = 3;

    private readonly List<FeatureColumn> _columns = [];
    private readonly List<FeatureBlock> _blocks = [];
    private readonly List<BlockEncoder> _encoders = [];
    private readonly List<string> _warnings;
    private readonly string _summary;
    private readonly bool _isSideChecked;

    /// <summary>A later table, which is read as the encoder of a model's first one reads it.</summary>
    internal FeatureTable(RawTable raw, FeatureEncoder encoder)
    {
        (Raw, Encoder, _summary) = (raw, encoder, raw.Describe(null));
        var (blocks, warnings) = encoder.Encode(raw);
        (_blocks, _warnings) = ([.. blocks], [.. warnings]);
        _columns.AddRange(blocks.Select(block => new FeatureColumn(
            block.Name, block.Kind, block.Vocabulary.Count, block.Pattern.RowCounts().Count(count => count == 0))));
    }

    private FeatureTable(RawTable raw, ExpectedIds? expected)
    {
        (Raw, _warnings, _summary) = (raw, [.. raw.Warnings], raw.Describe(expected));
        _isSideChecked = expected is not null || raw.Source is { IsIdGiven: true };
        foreach (var typed in raw.Columns)
        {
            var column = typed.WithoutNone();
            var guess = KindGuess.Of(column);
            if (column != typed && (guess.Kind is FeatureKind.Category or FeatureKind.List || column.Values.Count == 1))
                (column, guess) = (typed, KindGuess.Of(typed));
            Add(column.Name, column, guess);
            if (guess.HasYears)
                Add($"{column.Name} (year)", column, new(FeatureKind.Date));
        }
        if (_blocks.Count == 0 && raw.Ids.Count >= BlockEncoder.LeastIds)
            _warnings.Add($"No column of {raw.Name} gives a feature that several ids share.");
        Encoder = new(_encoders,
            [.. raw.Columns.Select(column => column.Name).Except(_encoders.Select(block => block.Column))]);
    }

    /// <summary>The ids, in order of first appearance.</summary>
    public IReadOnlyList<string> Ids => Raw.Ids.Ids;

    /// <summary>What was made of each column but the id.</summary>
    public IReadOnlyList<FeatureColumn> Columns => _columns.AsReadOnly();

    /// <summary>What the user should know: rows skipped, values not understood, and guesses worth a look.</summary>
    public IReadOnlyList<string> Warnings => _warnings.AsReadOnly();

    internal RawTable Raw { get; }

    /// <summary>Numbers the rows of the blocks.</summary>
    internal IdMap Rows => Raw.Ids;

    /// <summary>One for each of <see cref="Columns"/> that is used, in order.</summary>
    internal IReadOnlyList<FeatureBlock> Blocks => _blocks;

    internal FeatureEncoder Encoder { get; }

    /// <summary>
    /// Reads a file, or a folder of part files, with an id and its features on each line. An id may have several lines.
    /// <see cref="ReadOptions.Columns"/> is ID[,FEATURE,...] here: the id's column, and if given the only ones to use.
    /// A FEATURE of the form NAME=VALUE is a pair of columns, in which each line names a feature and gives its value.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read, is malformed or is ambiguous.</exception>
    public static FeatureTable Read(string path, ReadOptions? options) => Read(DataSource.Of(path), options, null);

    /// <inheritdoc cref="Read(string, ReadOptions?)"/>
    public static FeatureTable Read(string path) => Read(path, null);

    /// <summary>Reads a stream to its end as a file would be read. It need not seek, and is left open.</summary>
    /// <exception cref="InputException">The stream cannot be read, is malformed or is ambiguous.</exception>
    public static FeatureTable Read(Stream stream, ReadOptions? options) => Read(DataSource.Of(stream), options, null);

    /// <inheritdoc cref="Read(Stream, ReadOptions?)"/>
    public static FeatureTable Read(Stream stream) => Read(stream, null);

    /// <summary>Takes named values in any order, and works out their kinds as for a file.</summary>
    /// <param name="values">
    /// Each value is a number, a date, a Boolean, an enumeration, a string, a list of strings, or a vector of floats
    /// or doubles. Null and NaN are gaps, as is a column that an id does not have.
    /// </param>
    /// <exception cref="InputException">An id or a column has no name, or a value is of another type.</exception>
    public static FeatureTable From(IEnumerable<(string Id, string Column, object? Value)> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        return new(FeatureValues.Read(values), expected: null);
    }

    /// <summary>A line on what was read, and one for each column.</summary>
    public override string ToString() => string.Join("\n  ", [_summary, .. _columns.Select(column => $"{column}")]);

    /// <summary>Reads any source as a file would be read.</summary>
    /// <param name="source">The table.</param>
    /// <param name="options">Settles what the source leaves open.</param>
    /// <param name="expected">The users or the items that it describes, if the data is at hand.</param>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public static FeatureTable Read(DataSource source, ReadOptions? options, ExpectedIds? expected) =>
        new(FeatureReader.Read(source, options, expected), expected);

    /// <summary>A warning if this table does not suit the ids of one side of the data.</summary>
    /// <param name="data">The ids.</param>
    /// <param name="noun">What one of them is: "user" or "item".</param>
    internal string? MismatchWarning(IdMap data, string noun)
    {
        bool[] isKnown = [.. Ids.Select(id => data.IndexOf(id) >= 0)];
        int matched = isKnown.Count(known => known), other = noun == "user" ? 1 : 0;
        bool LeavesMany(int count) => 2 * matched < count || count - matched > Math.Max(FewIds, FewLeftOver * count);
        if (LeavesMany(data.Count) && LeavesMany(Rows.Count))
        {
            return $"{(matched == 0 ? "None" : $"Only {Wording.Number(matched)}")} of the data's "
                + $"{Wording.Count(data.Count, noun)} {(matched == 1 ? "is" : "are")} among the "
                + $"{Wording.Count(Rows.Count, "id")} of {Raw.Name}. Ids are compared as typed: the data has "
                + $"{Wording.Quote(data.Ids.First(id => Rows.IndexOf(id) < 0))}, and the table has "
                + $"{Wording.Quote(Ids[Array.IndexOf(isKnown, false)])}.";
        }
        if (!_isSideChecked && Raw.Source?.Id is { } name && ColumnNames.Names(other, name)
            && ColumnNames.IdEvidence(name) > 0)
            return $"The ids of {Raw.Name} are under {name}, but it was given for {noun}s.";
        return _blocks.Count > 0 && matched < Rows.Count && !_blocks.Exists(block => IsShared(block.Pattern, isKnown))
            ? $"The {noun}s of {Raw.Name} that have no entries share no feature with the others, so nothing is known "
                + "of them. If a column joins several labels, part them by bars: a|b."
            : null;
    }

    /// <summary>Whether some unknown id has a feature that a known id has too.</summary>
    private static bool IsShared(SparsePattern pattern, bool[] isKnown)
    {
        IEnumerable<int> Features(bool known) => Enumerable.Range(0, isKnown.Length).Where(id => isKnown[id] == known)
            .SelectMany(id =>
                new ArraySegment<int>(pattern.ColumnIndices)[pattern.RowStarts[id]..pattern.RowStarts[id + 1]]);
        return Features(known: false).Intersect(Features(known: true)).Any();
    }

    private void Add(string name, RawColumn column, KindGuess guess)
    {
        int gaps = column.Ids - column.Filled;
        if (guess.Kind == FeatureKind.Unused)
        {
            _columns.Add(new(name, guess.Kind, 0, gaps) { Holds = guess.Holds });
            return;
        }
        if (guess.Kind == FeatureKind.Number)
            RefuseUnclearNumbers(column);
        var encoder = BlockEncoder.Learn(name, column, guess.Kind, guess.Separator);
        if (encoder.Count == 0)
        {
            Add(name, column, KindGuess.Unused("nothing that two ids share"));
            return;
        }
        var block = encoder.Encode(column);
        if (BlockEncoder.IsScale(guess.Kind) && block.Unknown > 0)
        {
            int[] starts = block.Pattern.RowStarts;
            gaps = Enumerable.Range(0, column.Ids).Count(id => starts[id] == starts[id + 1]);
            if (name == column.Name)
            {
                _warnings.Add($"Column {Wording.Quote(name)} of {Raw.Name} holds "
                    + $"{(guess.Kind == FeatureKind.Date ? "dates" : "numbers")}. Took for gaps "
                    + $"{Wording.Count(block.Unknown, "other value")}, such as {Wording.Quote(block.FirstUnknown!)}.");
            }
        }
        _columns.Add(new(name, guess.Kind, encoder.Count, gaps));
        _encoders.Add(encoder);
        _blocks.Add(block);
    }

    private void RefuseUnclearNumbers(RawColumn column)
    {
        if (column.Values.FirstOrDefault(value => Quantities.IsUnclear(value, column)) is { } text)
        {
            throw new InputException($"Column {Wording.Quote(column.Name)} of {Raw.Name} "
                + $"{NumberText.Fault(NumberKind.Ambiguous, text)}.");
        }
    }
}
