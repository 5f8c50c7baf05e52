using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>One side's factors, <paramref name="Span"/> quads to a line, and its biases, which may be empty.</summary>
internal readonly record struct FactorView<T>(ArrayView<Quad<T>> Quads, ArrayView<T> Biases, long Span)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public bool HasBiases => Biases.Length > 0;

    /// <summary>The quads in a line, with one more for its bias.</summary>
    public long Width => HasBiases ? Span + 1 : Span;

    /// <summary>The numbers in a line, with its padding and its bias.</summary>
    public long Numbers => (Span * Quad.Length) + (HasBiases ? 1 : 0);

    public ref Quad<T> At(long line, long quad) => ref Quads[(line * Span) + quad];

    /// <summary>A side has fewer than 2³¹ numbers, and a GPU computes an index of 32 bits in one instruction.</summary>
    public ref Quad<T> At(int line, int quad) => ref Quads[(line * (int)Span) + quad];

    /// <summary>Zeros past the end of the line.</summary>
    public Quad<T> OrZero(int line, int quad) => quad < (int)Span ? At(line, quad) : default;

    public T BiasOrZero(int line) => HasBiases ? Biases[line] : T.Zero;

    /// <summary>A quad of a line; past its factors, its bias and three zeros. An empty view gives zeros.</summary>
    public Quad<T> Get(int line, int quad) =>
        quad < (int)Span ? At(line, quad) : new(BiasOrZero(line), T.Zero, T.Zero, T.Zero);

    public void Set(int line, int quad, Quad<T> numbers)
    {
        if (quad < (int)Span)
            At(line, quad) = numbers;
        else
            Biases[line] = numbers.X;
    }

    /// <summary>Stores a thread's quad of a line, if the line has that one. The first thread stores the bias.</summary>
    public void Store(long line, long quad, Quad<T> factors, T bias)
    {
        if (quad < Span)
            At(line, quad) = factors;
        if (HasBiases && quad == 0)
            Biases[line] = bias;
    }
}
