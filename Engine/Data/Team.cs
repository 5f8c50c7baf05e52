using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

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

    /// <summary>In the first process, all the processes' items one after another. In the rest, nothing.</summary>
    public virtual T[] Gather<T>(ReadOnlySpan<T> own) where T : unmanaged => own.ToArray();

    /// <summary>In every process, all the processes' items one after another: the first so many, or all.</summary>
    public T[] Pool<T>(T[] own, int? count = null) where T : unmanaged
    {
        if (Size == 1 && (count ?? own.Length) == own.Length)
            return own;
        int[] lengths = new int[Size];
        lengths[Index] = count ?? own.Length;
        Sum<int>(lengths);

        // Each process fills its own stretch of zeros, so the sum changes no bit.
        var all = new T[lengths.Sum()];
        own.AsSpan(0, lengths[Index]).CopyTo(all.AsSpan(lengths.Take(Index).Sum()));
        Sum<T>(all);
        return all;
    }

    /// <summary>Whether it holds in any process.</summary>
    public bool Any(bool holds) => Max(holds ? 1 : 0) > 0;

    /// <summary>Whether every process has the same value.</summary>
    public bool Agrees(double value) => Max(value) == -Max(-value);

    /// <summary>The copies of the columns stay equal only if every process lays them out and rounds alike.</summary>
    public void RequireOneKind<T>(IBackend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!Agrees((uint)StableHash.Of(backend.Name.Split(':')[0])) || !Agrees(backend.Stride(1)))
        {
            throw new InputException("The processes have different kinds of device, or CPUs of different vector "
                + $"widths. Name one kind with {Setting.Fit(nameof(FitOptions.Device))}, "
                + "and use machines that are alike.");
        }
    }

    public double Sum(double value)
    {
        Sum(new Span<double>(ref value));
        return value;
    }
}
