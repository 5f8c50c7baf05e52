using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// F, which takes a row of coefficients for each feature to a mean for each id, on both sides at once.
/// </summary>
/// <remarks>
/// Coefficients are held as factors. The pattern's features are the other side's ids, so its coefficients stand where
/// those ids' factors would, and one sweep over the cells serves both sides. The tables' features follow as further
/// columns, which every process of a team holds.
/// </remarks>
internal sealed class FeatureMatrix<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CellTerm<T> _cells;
    private readonly Budget _budget;
    private readonly Layout _patternShape;
    private readonly Dictionary<Regressor, int> _firstColumns = [];
    private readonly Dictionary<Side, TableMatrix<T>> _tables = [];
    private readonly List<Regressor> _regressors;

    // 1/√n and 1/n for each id, which give its row of the pattern the length 1; zero where the pattern is not in use.
    private readonly Factors<T> _lengths, _squaredLengths;

    public FeatureMatrix(CellTerm<T> cells, IEnumerable<Regressor> regressors, Budget budget)
    {
        (_cells, _regressors, _budget) = (cells, [.. regressors.OrderBy(regressor => regressor.Side)], budget);
        _patternShape = HasPattern ? cells.Margins.Layout : default;
        Columns = _patternShape.Columns;
        foreach (Regressor regressor in _regressors.Where(regressor => !regressor.IsPattern))
            (_firstColumns[regressor], Columns) = (Columns, Columns + regressor.Block!.Pattern.Columns);
        Layout ids = cells.Margins.Layout;
        Panels = new(cells.Margins, Math.Max(Math.Max(ids.Rows, ids.Columns), Columns));
        (_lengths, _squaredLengths) = (cells.Margins.RentZero(), cells.Margins.RentZero());
        Upload();
    }

    /// <summary>The blocks in use.</summary>
    public IReadOnlyList<Regressor> Regressors => _regressors;

    public Panels<T> Panels { get; }

    private int Columns { get; }

    private bool HasPattern => _regressors.Exists(regressor => regressor.IsPattern);

    private IBackend<T> Backend => _cells.Margins.Backend;

    /// <summary>The space of the coefficients of means in the given space.</summary>
    public FactorSpace<T> CoefficientSpace(FactorSpace<T> means) =>
        new(Backend, means.Team, _patternShape.Rows, Columns, means.Rank, means.Layout.HasBiases);

    /// <summary>One block's rows of a vector of coefficients.</summary>
    public Panel<T> PanelOf(Regressor regressor, Factors<T> coefficients) => regressor.Block is { } block
        ? new Panel<T>(coefficients, Side.Columns).Part(_firstColumns[regressor], block.Pattern.Columns)
        : PatternPanel(regressor.Side.Other(), coefficients);

    /// <summary>Takes blocks out of every later product.</summary>
    public void Drop(IReadOnlyCollection<Regressor> regressors)
    {
        if (_regressors.RemoveAll(regressors.Contains) > 0)
            Upload();
    }

    /// <summary>means = F · coefficients, or the same with each element of F squared.</summary>
    public void Multiply(FactorSpace<T> space, Factors<T> coefficients, Factors<T> means, bool squared = false)
    {
        Backend.Fill(means.All, 0);
        if (HasPattern)
        {
            Factors<T> scratch = space.Rent();
            foreach (Side side in Sides.Both)
                Panels.Copy(new(scratch, side), PatternPanel(side, coefficients));
            Sweep(space, scratch, means);
            WriteLengths(scratch, squared);
            Backend.Product(means.All, means.All, scratch.All);
            space.Return(scratch);
        }

        foreach (var (side, table) in _tables)
            table.AddProduct(new(coefficients, Side.Columns), new(means, side), squared);
    }

    /// <summary>coefficients = Fᵀ · values, or the same with each element of F squared.</summary>
    public void MultiplyTransposed(
        FactorSpace<T> space, Factors<T> values, Factors<T> coefficients, bool squared = false)
    {
        Backend.Fill(coefficients.All, 0);
        if (HasPattern)
        {
            Factors<T> scaled = space.Rent(), sums = space.Rent();
            WriteLengths(scaled, squared);
            Backend.Product(scaled.All, scaled.All, values.All);
            Sweep(space, scaled, sums);
            foreach (Side side in Sides.Both)
                Panels.Copy(PatternPanel(side, coefficients), new(sums, side));
            space.Return(scaled, sums);
        }

        foreach (var (side, table) in _tables)
            table.WriteTransposedProduct(new(values, side), new(coefficients, Side.Columns), squared);
    }

    public void Dispose()
    {
        CloseTables();
        _cells.Margins.Return(_lengths, _squaredLengths);
        Panels.Dispose();
    }

    private Panel<T> PatternPanel(Side side, Factors<T> coefficients) =>
        new Panel<T>(coefficients, side).Part(0, _patternShape.Count(side));

    private void Sweep(FactorSpace<T> space, Factors<T> source, Factors<T> target)
    {
        _budget.Passes++;
        _cells.Spread(space, default, source, target);
    }

    private void WriteLengths(Factors<T> target, bool squared)
    {
        double[] ones = [.. Enumerable.Repeat(1.0, target.Layout.Rank + 1)];
        foreach (Side side in Sides.Both)
            Panels.Fill(new(target, side) { Weights = (squared ? _squaredLengths : _lengths).Biases(side) }, ones);
    }

    private void Upload()
    {
        CloseTables();
        foreach (Side side in Sides.Both)
        {
            Regressor[] own = [.. _regressors.Where(regressor => regressor.Side == side)];
            int[] counts = _cells.Cells.Counts(side);
            bool hasPattern = own.Any(regressor => regressor.IsPattern);
            Backend.WriteEach(_lengths.Biases(side), i => hasPattern && counts[i] > 0 ? 1 / Math.Sqrt(counts[i]) : 0);
            (Regressor, int)[] blocks = [.. own.Where(r => !r.IsPattern).Select(r => (r, _firstColumns[r]))];
            if (blocks.Length > 0)
                _tables[side] = new(Backend, side == Side.Rows ? _cells.Margins.Team : Team.Solo, Panels, blocks);
        }

        Backend.Product(_squaredLengths.All, _lengths.All, _lengths.All);
    }

    private void CloseTables()
    {
        foreach (TableMatrix<T> table in _tables.Values)
            table.Dispose();
        _tables.Clear();
    }
}
