using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>A matrix M of coefficients, with one row for each measurement.</summary>
internal sealed record SparseRows(SparsePattern Pattern, double[] Coefficients)
{
    /// <summary>The peak while a design is built and uploaded.</summary>
    private const int BytesPerEntry = 64;

    public static void RequireRoom(long entries)
    {
        Limits.CheckEntries(entries, "The set of measurements");
        HostMemory.Require(entries * BytesPerEntry, "Holding the measurements");
    }

    public static double Finite(double coefficient, int measurement) => double.IsFinite(coefficient)
        ? coefficient
        : throw new InputException($"Measurement {measurement} has a coefficient that is not a finite number.");
}

/// <summary>Multiplies blocks by a <see cref="SparseRows"/> matrix M or by Mᵀ, on the device.</summary>
internal sealed class SparseMultiplier<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorSpace<T> _space;
    private readonly ISparse<T> _sparse;
    private readonly DeviceMemory<T> _coefficients;
    private readonly Factors<T> _source, _target;

    /// <param name="backend">The device.</param>
    /// <param name="matrix">M.</param>
    /// <param name="rank">The width of the blocks; zero for plain vectors, which travel as biases.</param>
    public SparseMultiplier(IBackend<T> backend, SparseRows matrix, int rank)
    {
        _space = new(backend, Team.Solo, matrix.Pattern.Rows, matrix.Pattern.Columns, rank, biases: rank == 0);
        _sparse = backend.Upload(matrix.Pattern);
        _coefficients = backend.Allocate(matrix.Pattern.Entries);
        backend.WriteEach(_coefficients.All, entry => matrix.Coefficients[entry]);
        (_source, _target) = (_space.Rent(), _space.Rent());
    }

    /// <summary>M x, which lasts until the next product.</summary>
    public Slice<T> Times(Slice<T> x) => Product(x, Side.Columns);

    /// <summary>Mᵀ z, which lasts until the next product.</summary>
    public Slice<T> TransposeTimes(Slice<T> z) => Product(z, Side.Rows);

    public void Dispose()
    {
        _coefficients.Dispose();
        _sparse.Dispose();
        _space.Dispose();
    }

    private static Slice<T> Part(Factors<T> vector, Side side) =>
        vector.Layout.HasBiases ? vector.Biases(side) : vector.Matrix(side).Data;

    private Slice<T> Product(Slice<T> input, Side side)
    {
        _space.Backend.Combine(Part(_source, side), [input], [1]);
        _space.Backend.Fill(_target.All, 0);
        _sparse.Spread(_coefficients.All, _source, _target);
        return Part(_target, side.Other());
    }
}
