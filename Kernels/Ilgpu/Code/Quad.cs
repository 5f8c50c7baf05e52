using System.Numerics;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>Four neighbouring numbers, which a thread loads or stores as one vector.</summary>
internal readonly record struct Quad<T>(T X, T Y, T Z, T W)
    : IAdditionOperators<Quad<T>, Quad<T>, Quad<T>>, ISubtractionOperators<Quad<T>, Quad<T>, Quad<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static Quad<T> operator +(Quad<T> a, Quad<T> b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z, a.W + b.W);

    public static Quad<T> operator -(Quad<T> a, Quad<T> b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z, a.W - b.W);

    public static Quad<T> operator *(Quad<T> a, Quad<T> b) => new(a.X * b.X, a.Y * b.Y, a.Z * b.Z, a.W * b.W);

    /// <summary>This + times · other.</summary>
    public Quad<T> Plus(T times, Quad<T> other) =>
        new(X + (times * other.X), Y + (times * other.Y), Z + (times * other.Z), W + (times * other.W));

    public T Dot(Quad<T> other) => (X * other.X) + (Y * other.Y) + (Z * other.Z) + (W * other.W);

    /// <summary>This / other where that is positive, and zero elsewhere.</summary>
    public Quad<T> Over(Quad<T> other) =>
        new(Sign.Ratio(X, other.X), Sign.Ratio(Y, other.Y), Sign.Ratio(Z, other.Z), Sign.Ratio(W, other.W));
}

/// <summary>Sizes in quads.</summary>
internal static class Quad
{
    public const int Length = 4;

    /// <summary>How many quads hold this many numbers.</summary>
    public static int Count(int numbers) => (numbers + Length - 1) / Length;

    /// <summary>This many numbers, and the zeros that fill their last quad.</summary>
    public static int Padded(int numbers) => Count(numbers) * Length;
}
