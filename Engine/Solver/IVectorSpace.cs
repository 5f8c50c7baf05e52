namespace GpuSaddle.Solver;

/// <summary>Vectors of one shape, wherever they live. Operations take many vectors, to save memory traffic.</summary>
internal interface IVectorSpace<TVector>
{
    /// <summary>N, the number of unknowns.</summary>
    long Dimension { get; }

    /// <summary>The relative spacing of the numbers in a vector.</summary>
    double Epsilon { get; }

    /// <summary>A vector with arbitrary contents. Vectors that were returned are used again.</summary>
    TVector Rent();

    void Return(params ReadOnlySpan<TVector> vectors);

    /// <summary>target = Σ coefficients[k] · sources[k], for up to 16 sources, which may include the target.</summary>
    void Combine(TVector target, ReadOnlySpan<TVector> sources, ReadOnlySpan<double> coefficients);

    /// <summary>results[k] = x · others[k], for up to 16 others.</summary>
    void Dots(TVector x, ReadOnlySpan<TVector> others, Span<double> results);

    /// <summary>Sets every unknown to an independent standard normal number.</summary>
    void Randomize(TVector target, ulong seed);
}

internal static class VectorSpaces
{
    public static double Dot<TVector>(this IVectorSpace<TVector> space, TVector x, TVector y)
    {
        Span<double> result = stackalloc double[1];
        space.Dots(x, [y], result);
        return result[0];
    }

    public static double Norm<TVector>(this IVectorSpace<TVector> space, TVector x) => Math.Sqrt(space.Dot(x, x));

    public static void Scale<TVector>(
        this IVectorSpace<TVector> space, TVector target, TVector source, double factor) =>
        space.Combine(target, [source], [factor]);
}
