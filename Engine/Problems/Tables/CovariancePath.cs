using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Problems;

/// <summary>
/// Takes the rows for draws from one Gaussian, and fits it by expectation-maximisation, each time from the last answer.
/// The covariance is shrunk towards the identity, ever less. Unlike a product of factors, this gives each column its
/// own noise, and allows for the doubt in a row that has few numbers. A wide table is fitted on its side.
/// </summary>
internal sealed class CovariancePath
{
    private const int StepsInStage = 5, MostOrder = 1500;

    /// <summary>A sample has at least so many cells, and so many draws for each number in one.</summary>
    private const int SampleCells = 1 << 20, DrawsPerOrder = 25;

    /// <summary>The most work for each cell in one step, which costs about as much as 30 low-rank passes can.</summary>
    private const double MostWorkPerCell = 2e4;

    /// <summary>The rows are cut into parts by their number alone, so the sums do not depend on the threads.</summary>
    private const int MostParts = 8, CellsPerPart = 50_000;

    /// <summary>
    /// On its side, each draw gets a level of its own with this variance. Otherwise the fit would learn that centred
    /// columns add up to zero, which is not true of their gaps.
    /// </summary>
    private const double LevelVariance = 10;

    private readonly Budget _budget;
    private readonly ParallelOptions _threads;
    private readonly double[,] _draws;
    private readonly bool _onSide;
    private readonly int _count, _order;
    private readonly double[] _mean, _scatter;

    /// <summary>The places of the gaps in the flat draws, in order, and the first gap of each draw.</summary>
    private readonly int[] _gaps, _firstGaps;

    public CovariancePath(double[,] cells, Budget budget, int threads)
    {
        (_budget, _threads, _onSide) = (budget, new() { MaxDegreeOfParallelism = threads }, IsWide(cells));
        _draws = _onSide ? Grid.Of(cells.GetLength(1), cells.GetLength(0), (j, i) => cells[i, j]) : cells;
        (_count, _order) = (_draws.GetLength(0), _draws.GetLength(1));
        (_mean, _scatter) = (new double[_order], new double[_order * _order]);
        (_gaps, _firstGaps) = (new int[_draws.Flat().Count(double.NaN)], new int[_count + 1]);
        for (int i = 0, gap = 0; i < _count; _firstGaps[++i] = gap)
        {
            for (int j = 0; j < _order; j++)
            {
                if (double.IsNaN(_draws[i, j]))
                    _gaps[gap++] = i * _order + j;
            }
        }
    }

    /// <summary>Whether the draws are so many that their covariance is known about as well as any factors.</summary>
    public static bool IsLong(double[,] cells) => cells.Length > SampleCells
        && Math.Max(cells.GetLength(0), cells.GetLength(1)) > DrawsPerOrder * ShorterSide(cells);

    /// <summary>A table of some of a long one's draws, one from each of equal stretches.</summary>
    public static double[,] Sample(double[,] cells, ulong seed)
    {
        int order = ShorterSide(cells), all = cells.Length / order;
        int count = Math.Max(DrawsPerOrder * order, SampleCells / order);
        int[] taken = [.. Enumerable.Range(0, count)
            .Select(k => (int)(((long)k * all + (long)(Gaussian.Hash(seed, k) % (ulong)(all - count + 1))) / count))];
        return IsWide(cells) ? Grid.Of(order, count, (i, k) => cells[i, taken[k]])
            : Grid.Of(count, order, (k, j) => cells[taken[k], j]);
    }

    /// <summary>Goes on from the Gaussian of a table with the same shorter side.</summary>
    public CovariancePath After(CovariancePath other)
    {
        other._mean.CopyTo(_mean, 0);
        Triangles.AddScaled(_scatter, other._scatter, (double)_count / other._count);
        return this;
    }

    /// <summary>A draw with g gaps costs g³, which rules out tables that are large both ways.</summary>
    public static bool IsAffordable(double[,] cells)
    {
        bool onSide = IsWide(cells);
        int[] gaps = new int[cells.GetLength(onSide ? 1 : 0)];
        for (int i = 0; i < cells.GetLength(0); i++)
        {
            for (int j = 0; j < cells.GetLength(1); j++)
                gaps[onSide ? j : i] += double.IsNaN(cells[i, j]) ? 1 : 0;
        }

        return cells.GetLength(onSide ? 0 : 1) <= MostOrder
            && gaps.Sum(count => Math.Pow(count, 3)) <= MostWorkPerCell * cells.Length;
    }

    /// <summary>Fits the covariance (S + ridge · I) / (1 + ridge), where S is that of the draws.</summary>
    /// <returns>Null if a limit came first.</returns>
    public TableEstimate? Fit(double ridge, int steps = StepsInStage)
    {
        double[] fills = new double[_gaps.Length], spreads = new double[_gaps.Length];
        for (int step = 0; step < steps; step++)
        {
            if (_budget.Exhausted() is not null || Precision(ridge) is not { } precision)
                return null;
            Expect(precision, fills, spreads);
            _budget.Passes++;
        }

        return new((i, j) => OfGap(fills, i, j), (i, j) => OfGap(spreads, i, j)) { Ridge = ridge };
    }

    private static int ShorterSide(double[,] cells) => Math.Min(cells.GetLength(0), cells.GetLength(1));

    private static bool IsWide(double[,] cells) => cells.GetLength(1) > cells.GetLength(0);

    /// <summary>A gap's own number among these, or NaN for a cell that was given.</summary>
    private double OfGap(double[] numbers, int row, int column)
    {
        var (i, j) = _onSide ? (column, row) : (row, column);
        int gap = Array.BinarySearch(_gaps, _firstGaps[i], _firstGaps[i + 1] - _firstGaps[i], i * _order + j);
        return gap < 0 ? double.NaN : numbers[gap];
    }

    private bool IsInterrupted() => _budget.Interrupted() is not null;

    private double[]? Precision(double ridge)
    {
        double level = _onSide ? LevelVariance : 0;
        double[] matrix = Array.ConvertAll(_scatter, sum => (sum / _count / (1 + ridge)) + level);
        for (int j = 0; j < _order; j++)
            matrix[Triangles.At(j, j, _order)] += ridge / (1 + ridge);
        if (!Triangles.Invert(matrix, _order, new double[_order], IsInterrupted))
            return null;
        for (int at = 0; at < matrix.Length; at++)
            matrix[at] = matrix[Triangles.At(at / _order, at % _order, _order)];
        return matrix;
    }

    /// <summary>Fills the gaps, and takes the mean and the scatter from the result.</summary>
    private void Expect(double[] precision, double[] fills, double[] spreads)
    {
        var parts = new GaussianRows[Math.Clamp(_draws.Length / CellsPerPart, 1, MostParts)];
        Parallel.For(0, parts.Length, _threads, part =>
        {
            parts[part] = new(_mean, precision);
            int end = (int)((part + 1L) * _count / parts.Length);
            for (int i = (int)((long)part * _count / parts.Length); i < end && !IsInterrupted(); i++)
                parts[part].Add(_draws.Row(i), fills.AsSpan(_firstGaps[i]), spreads.AsSpan(_firstGaps[i]));
        });

        double[] shift = new double[_order];
        Array.Clear(_scatter);
        foreach (GaussianRows part in parts)
        {
            Triangles.AddScaled(shift, part.Sum, 1.0 / _count);
            Triangles.AddScaled(_scatter, part.Scatter, 1);
        }

        Triangles.AddScaled(_mean, shift, 1);
        Triangles.AddOuter(_scatter, shift, -_count);
    }
}
