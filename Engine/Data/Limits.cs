namespace GpuSaddle.Data;

/// <summary>The sizes past which input is refused. Each lies well above real use.</summary>
internal static class Limits
{
    /// <summary>Bytes in one line of text, or in one record whose quoted fields span lines.</summary>
    public const int LineBytes = 16 << 20;

    /// <summary>Objects and arrays inside each other, on a line of JSON.</summary>
    public const int JsonDepth = 64;

    /// <summary>Different keys in the first lines of JSON.</summary>
    public const int JsonKeys = 10_000;

    /// <summary>UTF-8 bytes in one id.</summary>
    public const int IdBytes = 4096;

    /// <summary>Distinct ids on one side.</summary>
    public const int Ids = 500_000_000;

    /// <summary>Components of a model.</summary>
    public const int Rank = 4096;

    /// <summary>Entries in one process, repeats included; an array holds little more.</summary>
    public const int Entries = 2_000_000_000;

    /// <summary>Bytes that one compressed file may unpack to.</summary>
    public const long UnpackedBytes = 1L << 40;

    public static void CheckSums(ReadOnlySpan<double> sums, string name)
    {
        if (sums.ContainsAny(double.PositiveInfinity, double.NegativeInfinity, double.NaN))
            throw new InputException($"The repeated values of a cell in {name} add up to more than a number can hold.");
    }

    public static void CheckEntries(long entries, string name)
    {
        if (entries > Entries)
        {
            throw new InputException(
                $"{name} has more than {Wording.Number(Entries)} entries, which is the limit for one process.");
        }
    }
}
