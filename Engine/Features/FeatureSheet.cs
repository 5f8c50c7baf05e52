namespace GpuSaddle.Features;

/// <summary>
/// Opens a feature table. Its fields hold lists and its rows may have no numbers, which misleads the usual guesses at
/// the separator and the header. So it takes a first look, settles those two, and starts again.
/// </summary>
internal static class FeatureSheet
{
    public static T Read<T>(DataSource input, ReadOptions options, Func<Sheet, T> read)
    {
        using var source = new Replay(input);
        Sheet Open() => Sheet.Open(input with { Open = source.FromStart }, options, isTable: true);
        using (var first = Open())
            options = options with { Separator = options.Separator ?? BetterSeparator(first) };
        using (var second = Open())
            options = options with { Header = options.Header ?? (StartsWithNames(second) ? true : null) };
        source.StopRecording();
        using var sheet = Open();
        return read(sheet);
    }

    /// <summary>One that cuts every line alike, the header too, where the guess does not.</summary>
    private static string? BetterSeparator(Sheet sheet)
    {
        bool CutsAlike(string separator) => Sample.Of(sheet.First, separator) is { Width: > 1 } sample
            && sample.Rows.All(row => row.IsComment || row.Fields.Length == sample.Width);
        return !sheet.IsText || sheet.Separator != Dialect.Spaces && CutsAlike(sheet.Separator) ? null
            : Dialect.Separators.Where(separator => separator != Dialect.Spaces).FirstOrDefault(CutsAlike);
    }

    /// <summary>Whether a first row of words, over rows of words, is a header.</summary>
    private static bool StartsWithNames(Sheet sheet)
    {
        if (sheet is not { Header: null, Body: [var first, ..] } || first.Fields.Any(NumberText.IsNumber))
            return false;
        static bool HasDigit(string text) => text.Any(char.IsAsciiDigit);
        string[] Below(int field) => [.. sheet.Column(field).Skip(1)];
        bool Recurs(int field) => first[field] != "" && Below(field).Contains(first[field]);
        bool HoldsLabels(int field) => 2 * Below(field).Distinct().Count() <= sheet.Body.Count;
        var fields = Enumerable.Range(0, sheet.Width).ToList();
        bool isNamed = fields.Any(field => IdColumn.NamesIds(first[field]) && (field == 0 || !Recurs(field)));
        bool standsOut = !fields.Any(Recurs) && (Below(0).All(HasDigit) || fields.Any(HoldsLabels));
        return !HasDigit(first[0]) && (isNamed || sheet.Body.Count > 1 && standsOut);
    }

    /// <summary>Lets an input that can be read only once, such as a pipe, be started again.</summary>
    private sealed class Replay(DataSource input) : IDisposable
    {
        private readonly MemoryStream _start = new();
        private Stream? _source;
        private long? _origin;
        private bool _isRecording = true;

        public Stream FromStart()
        {
            _source ??= input.Open();
            if (_source.CanSeek)
            {
                _source.Position = _origin ??= _source.Position;
                return new LentStream(_source);
            }
            return new JoinedStream(new MemoryStream(_start.GetBuffer(), 0, (int)_start.Length), new Rest(this));
        }

        public void StopRecording() => _isRecording = false;

        public void Dispose() => _source?.Dispose();

        private sealed class Rest(Replay replay) : ForwardStream(null)
        {
            public override int Read(Span<byte> buffer)
            {
                int count = replay._source!.Read(buffer);
                replay._start.Write(buffer[..(replay._isRecording ? count : 0)]);
                return count;
            }
        }
    }
}
