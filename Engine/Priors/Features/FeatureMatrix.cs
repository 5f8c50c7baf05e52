using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// One block of features on the device, as F = diag(<see cref="Lengths"/>) · C for a sparse C with a row for each id.
/// The pattern's features are the other side's ids, so its C is the cells themselves, and is not stored again.
/// </summary>
internal sealed class FeatureMatrix<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorSpace<T> _margins;
    private readonly Budget _budget;
    private readonly Regressor _regressor;
    private readonly ISparse<T> _sparse;
    private readonly DeviceMemory<T> _values, _lengths, _masses;

    public FeatureMatrix(CellTerm<T> cells, Regressor regressor, Budget budget)
    {
        (_margins, _regressor, _budget) = (cells.Margins, regressor, budget);
        int[] counts = cells.Cells.Counts(regressor.Side);
        if (regressor.Block is not { } block)
        {
            int[] partners = cells.Cells.Counts(Owner = regressor.Side.Other());
            (_sparse, _values, TotalMass) = (cells.Sparse, Backend.Allocate(0), cells.Cells.TeamEntries);
            _lengths = Upload(counts.Length, i => counts[i] > 0 ? 1 / Math.Sqrt(counts[i]) : 0);
            _masses = Upload(partners.Length, j => partners[j]);
            return;
        }

        var (pattern, values) = regressor.Entries();
        double[] masses = new double[block.Pattern.Columns];
        for (int i = 0; i < counts.Length; i++)
        {
            for (int e = pattern.RowStarts[i]; e < pattern.RowStarts[i + 1]; e++)
                masses[pattern.ColumnIndices[e]] += values[e] * values[e] * Regressor.Trust(counts[i]);
        }
        if (regressor.Side == Side.Rows)
            _margins.Team.Sum<double>(masses);
        (Owner, TotalMass) = (Side.Columns, _margins.Sum(regressor.Side, counts.Sum(Regressor.Trust)));
        (_sparse, _values) = (Backend.Upload(pattern), Upload(values.Length, e => values[e]));
        (_lengths, _masses) = (Backend.Allocate(0), Upload(masses.Length, f => masses[f]));
    }

    /// <summary>Rows where each process has its own features, and columns where all have the same.</summary>
    public Side Owner { get; }

    public int Features => (int)_masses.All.Length;

    /// <summary>For the pattern 1/√n, which gives each row of F the length 1; for a table, empty.</summary>
    public Slice<T> Lengths => _lengths.All;

    /// <summary>
    /// Σ_i F_if² ω_i for each feature, where ω_i tells about how much id i weighs in a regression. The diagonal of
    /// Fᵀ diag(w) F is taken to be this times Σ w / <see cref="TotalMass"/>.
    /// </summary>
    public Slice<T> Masses => _masses.All;

    /// <summary>Σ ω_i.</summary>
    public double TotalMass { get; }

    private IBackend<T> Backend => _margins.Backend;

    /// <summary>ids += C · features, where the ids' numbers are zero.</summary>
    public void Multiply(Factors<T> features, Factors<T> ids)
    {
        _sparse.Gather(
            _regressor.IsPattern ? _regressor.Side : Side.Rows, _values.All, features[Side.Rows], ids[Side.Rows]);
        if (Owner == Side.Rows)
            _margins.SumOverTeam(ids.All);
    }

    /// <summary>
    /// features += Cᵀ · ids, where the features' numbers are zero; or the same with each element of C squared. For the
    /// pattern, this counts as a pass together with the product that follows.
    /// </summary>
    public void MultiplyTransposed(Factors<T> ids, Factors<T> features, bool squared = false)
    {
        _budget.Passes += _regressor.IsPattern && !squared ? 1 : 0;
        using DeviceMemory<T> squares = Backend.Allocate(squared ? _values.All.Length : 0);
        if (squared)
            Backend.Product(squares.All, _values.All, _values.All);
        _sparse.Gather(Owner, (squared ? squares : _values).All, ids[Side.Rows], features[Side.Rows]);
        if (_regressor.Side == Side.Rows)
            _margins.SumOverTeam(features.All);
    }

    public void Dispose()
    {
        _values.Dispose();
        _lengths.Dispose();
        _masses.Dispose();
        if (!_regressor.IsPattern)
            _sparse.Dispose();
    }

    private DeviceMemory<T> Upload(int length, Func<int, double> value)
    {
        DeviceMemory<T> memory = Backend.Allocate(length);
        Backend.WriteEach(memory.All, value);
        return memory;
    }
}
