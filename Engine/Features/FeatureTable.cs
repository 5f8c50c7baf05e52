using System.ComponentModel;

namespace GpuSaddle;

/// <summary>
/// What is known of users or of items besides their entries: numbers, dates, categories, lists and free text, under
/// their ids. The kind of each column is worked out from its values. Immutable.
/// </summary>
[TypeConverter(typeof(OptionText.Converter))]
public sealed class FeatureTable
{
    private readonly List<FeatureColumn> _columns = [];
    private readonly List<FeatureBlock> _blocks = [];
    private readonly List<BlockEncoder> _encoders = [];
    private readonly List<string> _warnings;

    private FeatureTable(RawTable raw)
    {
        (Raw, _warnings) = (raw, [.. raw.Warnings]);
        foreach (var column in raw.Columns)
        {
            var guess = KindGuess.Of(column);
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
    /// </summary>
    /// <exception cref="InputException">The file cannot be read, is malformed or is ambiguous.</exception>
    public static FeatureTable Read(string path, ReadOptions? options) => Read(DataSource.Of(path), options);

    /// <inheritdoc cref="Read(string, ReadOptions?)"/>
    public static FeatureTable Read(string path) => Read(DataSource.Of(path));

    /// <summary>Reads a stream to its end as a file would be read. It need not seek, and is left open.</summary>
    /// <exception cref="InputException">The stream cannot be read, is malformed or is ambiguous.</exception>
    public static FeatureTable Read(Stream stream, ReadOptions? options) => Read(DataSource.Of(stream), options);

    /// <inheritdoc cref="Read(Stream, ReadOptions?)"/>
    public static FeatureTable Read(Stream stream) => Read(DataSource.Of(stream));

    /// <summary>Takes named values in any order, and works out their kinds as for a file.</summary>
    /// <param name="values">
    /// Each value is a number, a date, a Boolean, an enumeration, a string or a list of strings. Null and NaN are gaps,
    /// as is a column that an id does not have.
    /// </param>
    /// <exception cref="InputException">An id or a column has no name, or a value is of another type.</exception>
    public static FeatureTable From(IEnumerable<(string Id, string Column, object? Value)> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        return new(FeatureValues.Read(values));
    }

    /// <summary>A line on what was read, and one for each column.</summary>
    public override string ToString() => string.Join("\n  ",
        [$"{Raw.Form ?? Raw.Name}; {Wording.Count(Ids.Count, "id")}", .. _columns.Select(column => $"{column}")]);

    /// <summary>Where the data's ids are known, <paramref name="isId"/> tells them, and helps to find ours.</summary>
    internal static FeatureTable Read(DataSource input, ReadOptions? options = null, Func<string, bool>? isId = null) =>
        new(FeatureReader.Read(input, options ?? new(), isId));

    /// <summary>A warning if under half of the data's ids are here, unless most of ours are the data's.</summary>
    /// <param name="data">The ids of one side of the data.</param>
    /// <param name="noun">What one of them is: "user" or "item".</param>
    internal string? MismatchWarning(IdMap data, string noun)
    {
        int matched = data.Ids.Count(id => Rows.IndexOf(id) >= 0);
        if (2L * matched >= Math.Min(data.Count, Rows.Count))
            return null;
        return $"{(matched == 0 ? "None" : $"Only {Wording.Number(matched)}")} of the data's "
            + $"{Wording.Count(data.Count, noun)} {(matched == 1 ? "is" : "are")} among the "
            + $"{Wording.Count(Rows.Count, "id")} of {Raw.Name}. Ids are compared as typed: the data has "
            + $"{Wording.Quote(data.Ids.First(id => Rows.IndexOf(id) < 0))}, and the table has "
            + $"{Wording.Quote(Ids.First(id => data.IndexOf(id) < 0))}.";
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
