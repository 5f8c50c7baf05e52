using System.Runtime.CompilerServices;

namespace GpuSaddle.Data;

/// <summary>An array of numbers held in single or double precision.</summary>
internal sealed class Reals
{
    public Reals(float[] values) => Singles = values;

    public Reals(double[] values) => Doubles = values;

    /// <summary>The numbers, when they are single; otherwise null.</summary>
    public float[]? Singles { get; }

    /// <summary>The numbers, when they are double; otherwise null.</summary>
    public double[]? Doubles { get; }

    public int Length => Singles?.Length ?? Doubles!.Length;

    public double this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Singles is { } singles ? singles[index] : Doubles![index];
    }

    /// <summary>Wraps an array of float or double without copying it.</summary>
    public static Reals Of<T>(T[] values) => values is float[] singles ? new(singles) : new((double[])(object)values);

    /// <summary>The numbers in single precision if that loses nothing, and otherwise the array itself.</summary>
    public static Reals Narrowest(double[] values) => Narrowest(values, values.Length);

    /// <summary>The same for the first <paramref name="count"/> numbers.</summary>
    public static Reals Narrowest(double[] values, int count)
    {
        if (!FitSingles(values.AsSpan(0, count)))
            return new(count == values.Length ? values : values[..count]);
        float[] singles = new float[count];
        for (int k = 0; k < count; k++)
            singles[k] = (float)values[k];
        return new(singles);
    }

    public static bool FitSingles(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if ((float)value != value)
                return false;
        }
        return true;
    }
}
