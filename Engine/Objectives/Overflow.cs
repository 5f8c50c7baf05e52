namespace GpuSaddle.Objectives;

/// <summary>Ends a fit whose numbers have left the range of its precision.</summary>
internal static class Overflow
{
    public static void Check(double number)
    {
        if (!double.IsFinite(number))
        {
            throw new InputException("The fit overflowed, as values or weights of very different sizes can make it do. "
                + "Cap the largest, or use double precision "
                + $"({Setting.Fit(nameof(FitOptions.Precision), Precision.Double)}).");
        }
    }
}
