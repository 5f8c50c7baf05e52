namespace GpuSaddle.Objectives;

/// <summary>
/// The processes that share a fit. Each owns some rows, and all hold every column. This class is the team of one.
/// </summary>
internal class Team
{
    public static Team Solo { get; } = new();

    /// <summary>This process's number. The first one counts the column side in every sum.</summary>
    public virtual int Index => 0;

    public virtual int Size => 1;

    /// <summary>This process's number among those on its machine.</summary>
    public virtual int LocalIndex => 0;

    /// <summary>Replaces each number by its sum over the team, with the same bits in every process.</summary>
    public virtual void Sum<T>(Span<T> values) where T : unmanaged
    {
    }

    /// <summary>The greatest of the team's values.</summary>
    public virtual double Max(double value) => value;

    public double Sum(double value)
    {
        Sum(new Span<double>(ref value));
        return value;
    }
}
