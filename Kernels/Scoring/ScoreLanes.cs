using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>The few vector instructions that scoring needs, so that one kernel serves every vector width.</summary>
internal unsafe interface IScoreLanes<TVector, T> where TVector : struct where T : unmanaged
{
    static abstract int Count { get; }

    static abstract TVector Load(T* source);

    static abstract TVector Broadcast(T value);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector addend);

    /// <summary>A bit for each lane that is under the limit.</summary>
    static abstract uint Below(TVector vector, T limit);
}

/// <summary>The runtime's own vector, which every processor has and which stops at 256 bits.</summary>
internal readonly unsafe struct PortableLanes<T> : IScoreLanes<Vector<T>, T> where T : unmanaged
{
    public static int Count => Vector<T>.Count;

    public static Vector<T> Load(T* source) => Vector.Load(source);

    public static Vector<T> Broadcast(T value) => new(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> MultiplyAdd(Vector<T> left, Vector<T> right, Vector<T> addend) => typeof(T) == typeof(float)
        ? Vector.MultiplyAddEstimate(left.As<T, float>(), right.As<T, float>(), addend.As<T, float>()).As<float, T>()
        : Vector.MultiplyAddEstimate(left.As<T, double>(), right.As<T, double>(), addend.As<T, double>())
            .As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Below(Vector<T> vector, T limit)
    {
        Vector<T> below = Vector.LessThan(vector, new Vector<T>(limit));
        return Vector<byte>.Count switch
        {
            16 => below.AsVector128().ExtractMostSignificantBits(),
            32 => below.AsVector256().ExtractMostSignificantBits(),
            _ => (uint)below.AsVector512().ExtractMostSignificantBits(),
        };
    }
}

/// <summary>512-bit vectors.</summary>
internal readonly unsafe struct WideLanes<T> : IScoreLanes<Vector512<T>, T> where T : unmanaged
{
    public static int Count => Vector512<T>.Count;

    public static Vector512<T> Load(T* source) => Vector512.Load(source);

    public static Vector512<T> Broadcast(T value) => Vector512.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> MultiplyAdd(Vector512<T> left, Vector512<T> right, Vector512<T> addend) =>
        typeof(T) == typeof(float)
            ? Vector512.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).As<float, T>()
            : Vector512.MultiplyAddEstimate(left.AsDouble(), right.AsDouble(), addend.AsDouble()).As<double, T>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Below(Vector512<T> vector, T limit) =>
        (uint)Vector512.LessThan(vector, Vector512.Create(limit)).ExtractMostSignificantBits();
}
