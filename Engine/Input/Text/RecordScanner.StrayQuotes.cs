namespace GpuSaddle.Input;

/// <summary>What became of a quote that its line does not close.</summary>
internal enum QuoteDoubt
{
    None,

    /// <summary>The lines after it are rows, so it was read as an ordinary character.</summary>
    Stray,

    /// <summary>It encloses text over several lines, of which a few could be rows.</summary>
    HoldsRows,
}

internal sealed partial class RecordScanner
{
    /// <summary>
    /// Tells a field of several lines from a stray quote, which would swallow the rows up to the next one.
    /// The lines round a stray quote are like its own: they have as many fields, with numbers in the same places.
    /// </summary>
    private sealed class StrayQuotes(string separator)
    {
        private const int MostLines = 20;

        private readonly RecordScanner _own = new(separator) { IsByLine = true };
        private readonly RecordScanner _other = new(separator) { IsByLine = true };

        /// <summary>Where the last judgement stopped reading the lines after the quote.</summary>
        public int LookedTo { get; private set; }

        /// <param name="block">The text.</param>
        /// <param name="start">Where the quote's record starts.</param>
        /// <param name="close">Where the next quote is, or else the block's end.</param>
        public QuoteDoubt Judge(Block block, int start, int close)
        {
            _own.Start(block, start);
            _own.Next();
            LookedTo = _own.Position;
            if (_own.Filled < 2 || block.Text[LookedTo - 1] is not ((byte)'\n' or (byte)'\r'))
                return QuoteDoubt.None;
            int lines = 0, rows = 0;
            _other.Start(block, LookedTo);
            for (; lines < MostLines && _other.Position <= close && _other.NextFilled(); lines++)
                rows += IsRow(block) ? 1 : 0;
            LookedTo = _other.Position;
            if (rows == 0 && lines > 0 || !HasNeighbour(block, start))
                return QuoteDoubt.None;
            // Two lines are thin evidence if the first could as well be text that ends in a separator.
            bool isThin = lines == 1 && _own.Filled < _own.Count;
            return 4 * rows >= 3 * lines && !isThin ? QuoteDoubt.Stray : QuoteDoubt.HoldsRows;
        }

        private static bool IsNumber(ReadOnlySpan<byte> field) =>
            NumberText.Parse(field, null, out _) == NumberKind.Finite;

        /// <summary>Prose has a space after its commas.</summary>
        private static bool IsSpaced(RecordScanner line, Block block) =>
            line.RangeOf(1).Start.Value is > 0 and var at && block.Bytes[at - 1] == ' ';

        private bool IsRow(Block block)
        {
            if (_other.Count != _own.Count || _other[0] is [(byte)'"']
                || IsSpaced(_other, block) && !IsSpaced(_own, block))
                return false;
            bool differs = _own[0].IsEmpty != _other[0].IsEmpty;
            for (int field = 0; field < _own.Count; field++)
            {
                bool own = IsNumber(_own[field].TrimStart((byte)'"'));
                bool other = IsNumber(_other[field].TrimEnd((byte)'"'));
                if (own && other)
                    return true;
                differs |= own != other && !_own[field].IsEmpty && !_other[field].IsEmpty;
            }
            return !differs;
        }

        /// <summary>The two halves of one row can be alike too, but are unlike a whole row beside them.</summary>
        private bool HasNeighbour(Block block, int start)
        {
            bool NextIsWholeRow() => _other.NextFilled() && IsRow(block)
                && block.Text[_other.RecordStart.._other.Position].Count((byte)'"') % 2 == 0;
            if (NextIsWholeRow())
                return true;
            var before = block.Text[..start].TrimEnd("\r\n"u8);
            _other.Start(block, before.LastIndexOfAny("\r\n"u8) + 1);
            return !before.IsEmpty && NextIsWholeRow();
        }
    }
}
