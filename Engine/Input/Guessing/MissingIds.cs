using System.Runtime.CompilerServices;
using System.Text;

namespace GpuSaddle.Input;

/// <summary>The ids that stand for no id in one column, as <see cref="ReadOptions.MissingIds"/> says.</summary>
internal sealed class MissingIds
{
    public static readonly string[] Usual = ["NULL", "null", "NaN", "nan", "None", "NA", "<NA>", "N/A", "#N/A", @"\N"];

    private readonly byte[][] _markers;
    private readonly bool[] _startsOne = new bool[256];

    public MissingIds(Sheet sheet, int field, ReadOptions options)
    {
        static string Form(string id) =>
            string.Concat(id.Select(c => char.IsUpper(c) ? 'A' : char.IsLower(c) ? 'a' : c));
        string[] others = [.. sheet.Column(field).Except([.. Usual, ""])];
        bool areNumbered = others.Length > 0 && others.Count(id => id.Any(char.IsAsciiDigit)) >= 0.9 * others.Length;
        // Among words a marker may be a name, unless it recurs and no other id has its form, as DE has that of NA.
        var markers = options.MissingIds ?? Usual.Where(marker => areNumbered
            || sheet.Column(field).Count(id => id == marker) > 2 && !others.Select(Form).Contains(Form(marker)));
        _markers = [.. markers.Where(marker => !string.IsNullOrEmpty(marker)).Select(Encoding.UTF8.GetBytes)];
        Array.ForEach(_markers, marker => _startsOne[marker[0]] = true);
    }

    /// <summary>The first of them that was met.</summary>
    public string? Met { get; private set; }

    /// <summary>The id, or nothing if it is one of these.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Blank(ReadOnlySpan<byte> id) => !id.IsEmpty && _startsOne[id[0]] && Has(id) ? [] : id;

    private bool Has(ReadOnlySpan<byte> id)
    {
        foreach (byte[] marker in _markers)
        {
            if (id.SequenceEqual(marker))
            {
                Met ??= Encoding.UTF8.GetString(marker);
                return true;
            }
        }
        return false;
    }
}
