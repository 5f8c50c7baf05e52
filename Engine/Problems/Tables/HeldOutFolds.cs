using GpuSaddle.Data;
using GpuSaddle.Kernels;

namespace GpuSaddle.Problems;

/// <summary>Random tenths of the given cells, held out in turn: as many as it takes to measure an error.</summary>
internal sealed class HeldOutFolds
{
    private const int MostFolds = 10, EnoughCells = 3000, MostCells = 50_000;

    private readonly double[,] _cells;
    private readonly int[][] _folds;

    public HeldOutFolds(double[,] cells, ulong seed)
    {
        _cells = cells;
        Span<double> flat = cells.Flat();
        int[] given = new int[flat.Length];
        for (int cell = 0; cell < flat.Length; cell++)
        {
            if (!double.IsNaN(flat[cell]))
                given[Given++] = cell;
        }

        int size = Math.Clamp(Given / MostFolds, 1, MostCells);
        int count = Math.Min(Given / size, Math.Min(MostFolds, 1 + (EnoughCells / size)));
        for (int at = 0; at < count * size; at++)
        {
            int other = at + (int)(Gaussian.Hash(seed, at) % (ulong)(Given - at));
            (given[at], given[other]) = (given[other], given[at]);
        }

        _folds = [.. given.Take(count * size).Chunk(size)];
        Training = [.. _folds.Select(Without)];
    }

    /// <summary>The number of cells that are not gaps.</summary>
    public int Given { get; }

    /// <summary>For each fold, the table without it.</summary>
    public IReadOnlyList<double[,]> Training { get; }

    /// <summary>The tables to fit side by side: those of <see cref="Training"/>, and then the whole.</summary>
    public IEnumerable<double[,]> Tables => Training.Append(_cells);

    /// <summary>Fits each of <see cref="Tables"/>, given its place. Null as soon as a fit is.</summary>
    public TableChoice? Judge(Func<int, TableEstimate?> fit)
    {
        int columns = _cells.GetLength(1);
        List<HeldOutCell> heldOut = [];
        foreach (var (fold, hidden) in _folds.Index())
        {
            if (fit(fold) is not { } model)
                return null;
            heldOut.AddRange(hidden.Select(cell => Math.DivRem(cell, columns)).Select(at => new HeldOutCell(
                fold, at.Remainder, _cells[at.Quotient, at.Remainder], model.Predict(at.Quotient, at.Remainder),
                model.Spread(at.Quotient, at.Remainder))));
        }

        return fit(_folds.Length) is { } whole ? new(whole, [.. heldOut]) : null;
    }

    private double[,] Without(int[] hidden)
    {
        double[,] rest = (double[,])_cells.Clone();
        Array.ForEach(hidden, cell => rest.Flat()[cell] = double.NaN);
        return rest;
    }
}
