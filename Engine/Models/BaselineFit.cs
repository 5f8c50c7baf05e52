using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Objectives;
using GpuSaddle.Order;

namespace GpuSaddle.Models;

/// <summary>
/// Fits a <see cref="Baseline"/> by alternating least squares. After each sweep, a side's ridge becomes the ratio of
/// the noise's variance to its biases', by MacKay's update.
/// </summary>
internal sealed class BaselineFit
{
    private const int Sweeps = 4;

    // Each thread has sums of its own for all the columns, which only this many entries to a column repay.
    private const int EntriesPerColumn = 4;

    // In entries of the mean weight. Ratings usually end between 2 and 10.
    private const double FirstRidge = 5, LeastRidge = 1e-3, MostRidge = 1e3;

    private readonly Observations _data;
    private readonly Team _team;
    private readonly double _mean, _meanWeight, _entries, _squares;
    private readonly Biases _rows, _columns;

    // Where each thread's rows begin, and where the last one's end.
    private readonly int[] _firstRows;

    private BaselineFit(EncodedCells cells, Team team, int threads)
    {
        (_data, _team, _mean, _meanWeight) = (cells.Data, team, cells.Mean, cells.MeanWeight);
        (_entries, _squares) = (cells.TeamEntries, cells.TotalWeight * cells.Deviation * cells.Deviation);
        _rows = new(_data.Rows.Count) { Ridge = FirstRidge * _meanWeight };
        _columns = new(_data.Columns.Count) { Ridge = _rows.Ridge };
        int parts = (int)Math.Clamp(_data.Count / (EntriesPerColumn * (_data.Columns.Count + 1L)), 1, threads);
        int FirstRow(int part) =>
            Array.FindIndex(_data.Pattern.RowStarts, start => start >= (long)_data.Count * part / parts);
        _firstRows = [.. Enumerable.Range(0, parts).Select(FirstRow), _data.Rows.Count];
    }

    /// <summary>The baseline of this process's rows.</summary>
    public static Baseline Of(EncodedCells cells, Team team, int threads)
    {
        if (cells.UserLoss.MeasuresError)
            return new BaselineFit(cells, team, threads).Run();
        // The loss's own weights would hold the confidence of clicks.
        Observations data = cells.Data;
        double total = 0, sum = 0;
        for (int entry = 0; entry < data.Count; entry++)
        {
            double weight = data.Weights?[entry] ?? 1;
            (total, sum) = (total + weight, sum + (weight * cells.UserLoss.Encode(data.Values[entry], 1).Target));
        }
        return new(team.Sum(sum) / team.Sum(total))
        {
            RecentColumns = cells.UserLoss.CountsEveryCell ? RecentPopularity.Of(data, team) : null,
        };
    }

    private Baseline Run()
    {
        int columns = _columns.Values.Length;
        double[] totals = Gather(2 * columns, AddUpValues);
        for (int column = 0; column < columns; column++)
            (_columns.Sums[column], _columns.Weights[column]) = (totals[2 * column], totals[(2 * column) + 1]);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            double[] rowShares = Gather(columns, SolveRows);
            double crossed = rowShares.Zip(_columns.Values, (share, bias) => share * bias).Sum();
            double explained = _team.Sum(_rows.Explained()) + _columns.Explained() - (2 * crossed);
            for (int column = 0; column < columns; column++)
                _columns.Solve(column, rowShares[column]);
            double noise = Math.Max(0, _squares - explained) / _entries;
            UpdateRidge(_rows, _team, noise);
            UpdateRidge(_columns, Team.Solo, noise);
        }
        return new(_mean, _rows.Singles(), _columns.Singles());
    }

    /// <summary>
    /// Sweeps each thread's run of rows, and adds up in order the numbers that they gather, over the whole team.
    /// </summary>
    private double[] Gather(int length, Action<int, int, double[]> sweep)
    {
        double[][] parts = new double[_firstRows.Length - 1][];
        Parallel.For(0, parts.Length, part =>
            sweep(_firstRows[part], _firstRows[part + 1], parts[part] = new double[length]));
        foreach (double[] part in parts.Skip(1))
        {
            for (int k = 0; k < length; k++)
                parts[0][k] += part[k];
        }
        _team.Sum<double>(parts[0]);
        return parts[0];
    }

    /// <summary>Gathers each column's sum and weight, after which the sweeps need no values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddUpValues(int firstRow, int endRow, double[] columns)
    {
        var (starts, indices, values, weights) =
            (_data.Pattern.RowStarts, _data.Pattern.ColumnIndices, _data.Values, _data.Weights);
        for (int row = firstRow; row < endRow; row++)
        {
            double sum = 0, total = 0;
            for (int entry = starts[row], end = starts[row + 1]; entry < end; entry++)
            {
                double weight = weights?[entry] ?? 1, distance = weight * (values[entry] - _mean);
                columns[2 * indices[entry]] += distance;
                columns[(2 * indices[entry]) + 1] += weight;
                (sum, total) = (sum + distance, total + weight);
            }
            (_rows.Sums[row], _rows.Weights[row]) = (sum, total);
        }
    }

    /// <summary>Solves for the rows, and gathers each column's weighted sum of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveRows(int firstRow, int endRow, double[] rowShares)
    {
        var (starts, weights, columnBiases) = (_data.Pattern.RowStarts, _data.Weights, _columns.Values);
        for (int row = firstRow; row < endRow; row++)
        {
            int start = starts[row];
            ReadOnlySpan<int> columns = _data.Pattern.ColumnIndices.AsSpan(start..starts[row + 1]);
            double share = 0;
            for (int k = 0; k < columns.Length; k++)
                share += weights is null ? columnBiases[columns[k]] : weights[start + k] * columnBiases[columns[k]];
            double bias = _rows.Solve(row, share);
            for (int k = 0; k < columns.Length; k++)
                rowShares[columns[k]] += weights is null ? bias : weights[start + k] * bias;
        }
    }

    private void UpdateRidge(Biases side, Team holders, double noise)
    {
        double squares = 0, determined = 0;
        for (int index = 0; index < side.Values.Length; index++)
        {
            squares += side.Values[index] * side.Values[index];
            determined += side.Weights[index] / (side.Weights[index] + side.Ridge);
        }
        (squares, determined) = (holders.Sum(squares), holders.Sum(determined));
        if (squares > 0)
            side.Ridge = _meanWeight * Math.Clamp(noise * determined / squares / _meanWeight, LeastRidge, MostRidge);
    }

    /// <summary>One side's biases, with each one's sum of weighted distances from the mean, and of weights.</summary>
    private sealed class Biases(int count)
    {
        public double[] Values { get; } = new double[count];

        public double[] Sums { get; } = new double[count];

        public double[] Weights { get; } = new double[count];

        public double Ridge { get; set; }

        public float[] Singles() => Array.ConvertAll(Values, x => (float)x);

        /// <summary>The best bias, given the weighted sum of its partners'.</summary>
        public double Solve(int index, double partners) =>
            Values[index] = (Sums[index] - partners) / (Weights[index] + Ridge);

        /// <summary>What these biases alone take off the weighted squared error.</summary>
        public double Explained()
        {
            double sum = 0;
            for (int id = 0; id < count; id++)
                sum += Values[id] * ((2 * Sums[id]) - (Values[id] * Weights[id]));
            return sum;
        }
    }
}
