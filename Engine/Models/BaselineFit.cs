using System.Runtime.CompilerServices;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>
/// Fits a <see cref="Baseline"/> by alternating least squares. After each sweep, a side's ridge becomes the ratio of
/// the noise's variance to its biases', by MacKay's update.
/// </summary>
internal sealed class BaselineFit
{
    private const int Sweeps = 4;

    // In entries of the mean weight. Ratings usually end between 2 and 10.
    private const double FirstRidge = 5, LeastRidge = 1e-3, MostRidge = 1e3;

    private readonly Observations _data;
    private readonly Team _team;
    private readonly double _mean, _meanWeight, _entries, _squares;
    private readonly Biases _rows, _columns;

    private BaselineFit(EncodedCells cells, Team team)
    {
        (_data, _team, _mean, _meanWeight) = (cells.Data, team, cells.Mean, cells.MeanWeight);
        (_entries, _squares) = (cells.TeamEntries, cells.TotalWeight * cells.Deviation * cells.Deviation);
        _rows = new(_data.Rows.Count) { Ridge = FirstRidge * _meanWeight };
        _columns = new(_data.Columns.Count) { Ridge = _rows.Ridge };
    }

    /// <summary>The baseline of this process's rows.</summary>
    public static Baseline Of(EncodedCells cells, Team team)
    {
        if (cells.UserLoss.MeasuresError)
            return new BaselineFit(cells, team).Run();
        // The loss's own weights would hold the confidence of clicks.
        Observations data = cells.Data;
        double total = 0, sum = 0;
        for (int entry = 0; entry < data.Count; entry++)
        {
            double weight = data.Weights?[entry] ?? 1;
            (total, sum) = (total + weight, sum + (weight * cells.UserLoss.Encode(data.Values[entry], 1).Target));
        }
        return new(team.Sum(sum) / team.Sum(total));
    }

    private Baseline Run()
    {
        AddUpValues();
        double[] rowShares = new double[_columns.Values.Length];
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            double explained = _team.Sum(SolveRows(rowShares)) + _columns.Explained();
            _team.Sum<double>(rowShares);
            for (int column = 0; column < rowShares.Length; column++)
                _columns.Solve(column, rowShares[column]);
            double noise = Math.Max(0, _squares - explained) / _entries;
            UpdateRidge(_rows, _team, noise);
            UpdateRidge(_columns, Team.Solo, noise);
        }
        return new(_mean, _rows.Singles(), _columns.Singles());
    }

    /// <summary>After this the sweeps need only the pattern and the weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddUpValues()
    {
        var (starts, indices, values, weights) =
            (_data.Pattern.RowStarts, _data.Pattern.ColumnIndices, _data.Values, _data.Weights);
        var (columnSums, columnWeights) = (_columns.Sums, _columns.Weights);
        for (int row = 0; row < _rows.Values.Length; row++)
        {
            double sum = 0, total = 0;
            for (int entry = starts[row], end = starts[row + 1]; entry < end; entry++)
            {
                double weight = weights?[entry] ?? 1, distance = weight * (values[entry] - _mean);
                columnSums[indices[entry]] += distance;
                columnWeights[indices[entry]] += weight;
                (sum, total) = (sum + distance, total + weight);
            }
            (_rows.Sums[row], _rows.Weights[row]) = (sum, total);
        }
        _team.Sum<double>(columnSums);
        _team.Sum<double>(columnWeights);
    }

    /// <summary>
    /// Solves for the rows, and gathers each column's weighted sum of them. Returns what they take off the squared
    /// error that the columns' biases leave.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SolveRows(double[] rowShares)
    {
        var (starts, weights, columnBiases) = (_data.Pattern.RowStarts, _data.Weights, _columns.Values);
        Array.Clear(rowShares);
        double crossed = 0;
        for (int row = 0; row < _rows.Values.Length; row++)
        {
            int start = starts[row];
            ReadOnlySpan<int> columns = _data.Pattern.ColumnIndices.AsSpan(start..starts[row + 1]);
            double share = 0;
            for (int k = 0; k < columns.Length; k++)
                share += weights is null ? columnBiases[columns[k]] : weights[start + k] * columnBiases[columns[k]];
            double bias = _rows.Solve(row, share);
            for (int k = 0; k < columns.Length; k++)
                rowShares[columns[k]] += weights is null ? bias : weights[start + k] * bias;
            crossed += bias * share;
        }
        return _rows.Explained() - (2 * crossed);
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
        public double Explained() => Values.Select((bias, id) => bias * ((2 * Sums[id]) - (bias * Weights[id]))).Sum();
    }
}
