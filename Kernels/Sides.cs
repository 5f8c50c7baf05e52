namespace GpuSaddle.Kernels;

/// <summary>Lets code be written once for the rows and the columns.</summary>
internal static class Sides
{
    public static ReadOnlySpan<Side> Both => [Side.Rows, Side.Columns];

    public static Side Other(this Side side) => side == Side.Rows ? Side.Columns : Side.Rows;
}
