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
    private readonly double _mean, _meanWeight, _entries;
    private readonly Biases _rows, _columns;

    private BaselineFit(Observations data, Team team, double mean, double totalWeight)
    {
        (_data, _team, _mean, _entries) = (data, team, mean, team.Sum(data.Count));
        _meanWeight = totalWeight / _entries;
        _rows = new(data.Rows.Count) { Ridge = FirstRidge * _meanWeight };
        _columns = new(data.Columns.Count) { Ridge = _rows.Ridge };
    }

    /// <summary>The baseline of this process's rows. Some entry in the team has a weight above zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Baseline Of(Observations data, LossFunction loss, Team team)
    {
        double total = 0, sum = 0;
        bool isRating = loss.MeasuresError;
        for (int entry = 0, count = data.Count; entry < count; entry++)
        {
            double weight = data.Weights?[entry] ?? 1, value = data.Values[entry];
            total += weight;
            sum += weight * (isRating ? value : loss.Encode(value, 1).Target);
        }
        total = team.Sum(total);
        double mean = team.Sum(sum) / total;
        return isRating ? new BaselineFit(data, team, mean, total).Run() : new(mean);
    }

    private Baseline Run()
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            double noise = _team.Sum(SolveRows()) / _entries;
            _team.Sum<double>(_columns.Sums);
            _team.Sum<double>(_columns.Weights);
            for (int column = 0; column < _columns.Values.Length; column++)
                _columns.Solve(column);
            UpdateRidge(_rows, _team, noise);
            UpdateRidge(_columns, Team.Solo, noise);
        }
        return new(_mean, _rows.Singles(), _columns.Singles());
    }

    /// <summary>Solves for the rows and gathers the columns' sums. Returns the weighted squared error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SolveRows()
    {
        var (starts, indices, values, weights) =
            (_data.Pattern.RowStarts, _data.Pattern.ColumnIndices, _data.Values, _data.Weights);
        var (columnBiases, columnSums, columnWeights) = (_columns.Values, _columns.Sums, _columns.Weights);
        Array.Clear(columnSums);
        Array.Clear(columnWeights);
        double squares = 0;
        for (int row = 0; row < _rows.Values.Length; row++)
        {
            double sum = 0, total = 0;
            for (int entry = starts[row]; entry < starts[row + 1]; entry++)
            {
                double weight = weights?[entry] ?? 1;
                sum += weight * (values[entry] - _mean - columnBiases[indices[entry]]);
                total += weight;
            }
            (_rows.Sums[row], _rows.Weights[row]) = (sum, total);
            double level = _mean + _rows.Solve(row);
            for (int entry = starts[row]; entry < starts[row + 1]; entry++)
            {
                int column = indices[entry];
                double weight = weights?[entry] ?? 1, rest = values[entry] - level, error = rest - columnBiases[column];
                columnSums[column] += weight * rest;
                columnWeights[column] += weight;
                squares += weight * error * error;
            }
        }
        return squares;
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

    /// <summary>One side's biases, with each one's sum of weighted residuals and of weights.</summary>
    private sealed class Biases(int count)
    {
        public double[] Values { get; } = new double[count];

        public double[] Sums { get; } = new double[count];

        public double[] Weights { get; } = new double[count];

        public double Ridge { get; set; }

        public float[] Singles() => Array.ConvertAll(Values, x => (float)x);

        public double Solve(int index) => Values[index] = Sums[index] / (Weights[index] + Ridge);
    }
}
