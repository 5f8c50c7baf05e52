using System.Runtime.CompilerServices;

namespace GpuSaddle.Input;

/// <summary>Counts the forms of the cells in one column of a table, and then reads and writes them alike.</summary>
internal sealed class ColumnTally(int index, ValueCodes? codes)
{
    /// <summary>Fewer different texts among numbers are slips, or codes for a gap, and are refused.</summary>
    private const int ManyTexts = 3;

    private const int MostChoices = 20;

    /// <summary>The least shares of the cells that make a column text, and codes.</summary>
    private const double ShareOfText = 0.1, ShareOfPadded = 0.05;

    private readonly HashSet<string> _someTexts = [];
    private readonly HashSet<(int First, int Second)> _pairs = [];
    private readonly string?[] _truths = new string?[2];
    private (string Before, string After)? _unit;
    private long _numbers, _texts, _withUnit, _booleans, _padded;
    private bool _hasOtherCommas;

    public int Field => index;

    public bool IsBlank { get; private set; } = true;

    public bool IsText => !HasUnit && _texts > 0
        && (_numbers == 0 || _someTexts.Count >= ManyTexts && _texts >= ShareOfText * (_texts + _numbers));

    /// <summary>Whether whole numbers have leading zeros, as postcodes do.</summary>
    public bool IsPadded => _padded > ShareOfPadded * _numbers;

    /// <summary>
    /// Whether every comma lies between two small rising numbers, so that 3,4 could be two ticked boxes.
    /// </summary>
    public bool MayBeChoices => _pairs.Count > 0 && !_hasOtherCommas;

    /// <summary>The same, for so many different numbers that decimals would hardly all rise.</summary>
    public bool IsChoices => MayBeChoices && _pairs.DistinctBy(pair => pair.First).Count() > 1
        && _pairs.DistinctBy(pair => pair.Second).Count() > 2;

    /// <summary>The numbers that the user's codes took for gaps.</summary>
    public HashSet<double> Coded { get; } = [];

    /// <summary>The sign, such as %, that most of the texts have beside a number.</summary>
    public string? Sign => 2 * _withUnit > _texts ? (_unit!.Value.Before + _unit.Value.After).Trim() : null;

    private bool HasUnit => _withUnit > 0 && _numbers == 0 && _withUnit == _texts;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowCursor row)
    {
        var text = row[index];
        if (text.IsEmpty)
            return;
        IsBlank = false;
        var kind = row.Number(index, codes, null, out double value);
        if (kind == NumberKind.Text)
        {
            AddText(row.String(index));
        }
        else if (kind == NumberKind.Missing)
        {
            if (codes is not null && row.Number(index, null, null, out value) == NumberKind.Finite)
                Coded.Add(value);
        }
        else
        {
            _numbers++;
            if (text[0] > '9' && value is 0 or 1)
                (_booleans, _truths[(int)value]) = (_booleans + 1, _truths[(int)value] ?? row.String(index));
            else if (text is [(byte)'0', _, _, ..] && !text.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
                _padded++;
            else if (!_hasOtherCommas && text.IndexOf((byte)',') is >= 0 and var comma)
                AddPair(Choice(text[..comma]), Choice(text[(comma + 1)..]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public NumberKind Read(RowCursor row, bool? decimalComma, out double value)
    {
        var kind = row.Number(index, codes, decimalComma, out value);
        return kind == NumberKind.Text && HasUnit && row.String(index) is var text && UnitOf(text) == _unit
            ? NumberText.Parse(NumberText.WithoutUnit(text), decimalComma, out value)
            : kind;
    }

    /// <summary>A fill as the column's own cells are written, given its digits.</summary>
    public string Spell(double value, string digits) =>
        _booleans > 0 && _booleans == _numbers ? _truths[value < 0.5 ? 0 : 1] ?? _truths[0] ?? _truths[1]!
        : HasUnit ? _unit!.Value.Before + digits + _unit.Value.After
        : digits;

    private static (string Before, string After)? UnitOf(string text) =>
        NumberText.WithoutUnit(text) is var bare && bare.Length < text.Length && NumberText.IsNumber(bare)
        && text.IndexOf(bare, StringComparison.Ordinal) is var at
            ? (text[..at], text[(at + bare.Length)..])
            : null;

    /// <summary>The number of a box that could be ticked, or zero.</summary>
    private static int Choice(ReadOnlySpan<byte> text) =>
        text is [> (byte)'0', ..] && int.TryParse(text, out int number) && number <= MostChoices ? number : 0;

    private void AddPair(int first, int second)
    {
        _hasOtherCommas = first == 0 || second <= first;
        _pairs.Add((first, second));
    }

    private void AddText(string text)
    {
        _texts++;
        if (UnitOf(text) is { } unit && unit == (_unit ??= unit))
            _withUnit++;
        if (_someTexts.Count < ManyTexts)
            _someTexts.Add(text);
    }
}
