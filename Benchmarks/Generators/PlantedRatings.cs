using GpuSaddle.Kernels;

namespace GpuSaddle.Benchmarks.Generators;

/// <summary>
/// Half-star ratings from a planted model: a mean, biases, a low rank with falling singular values, and noise. Rows
/// and columns follow power laws, so that a few hold a large share of the entries, as in real data.
/// </summary>
/// <param name="Rows">The number of rows.</param>
/// <param name="Columns">The number of columns.</param>
/// <param name="Entries">The training entries, give or take rounding. A ninth as many are for testing.</param>
internal sealed record PlantedRatings(int Rows, int Columns, long Entries)
{
    public int Rank { get; init; } = 12;

    /// <summary>The standard deviation of the low-rank part.</summary>
    public double Signal { get; init; } = 0.55;

    /// <summary>The standard deviation of the noise, before rounding to half stars.</summary>
    public double Noise { get; init; } = 0.75;

    /// <summary>The exponent of the rows' power law. Zero gives every row the same number of entries.</summary>
    public double RowSkew { get; init; } = 0.7;

    /// <summary>The ratings row by row, with no cell twice.</summary>
    public IEnumerable<(int Row, int Column, float Value, bool IsTest)> Generate(int seed)
    {
        var random = new Random(seed);
        var (rowShares, columnCumulative, rowFactors, columnFactors) = Plant(random);
        int[] lastRowOfColumn = [.. Enumerable.Repeat(-1, Columns)];
        ulong noiseSeed = (ulong)random.NextInt64();
        long drawn = 0;
        for (int row = 0; row < Rows; row++)
        {
            int training = Math.Clamp((int)Math.Round(Entries * rowShares[row]), 1, Columns * 3 / 4);
            int testing = (int)((training / 9.0) + random.NextDouble());
            for (int entry = 0; entry < training + testing; entry++)
            {
                int column;
                do
                    column = Draw(columnCumulative, random);
                while (lastRowOfColumn[column] == row);
                lastRowOfColumn[column] = row;

                double noise = Noise * Gaussian.At(noiseSeed, drawn++);
                double score = Score(rowFactors, row, columnFactors, column) + noise;
                yield return (row, column, (float)Math.Clamp(Math.Round(2 * score) / 2, 0.5, 5), entry >= training);
            }
        }
    }

    /// <summary>Each column's factors, without its bias, in the model behind the ratings of this seed.</summary>
    public IEnumerable<float[]> ColumnFactors(int seed) =>
        Plant(new Random(seed)).ColumnFactors.Chunk(Rank + 1).Select(column => column[1..]);

    private (double[] RowShares, double[] ColumnCumulative, float[] RowFactors, float[] ColumnFactors) Plant(
        Random random)
    {
        double[] rowShares = PowerLaw(Rows, RowSkew, Rows / 1000.0, random);
        double[] columnCumulative = PowerLaw(Columns, 1, Columns / 100.0, random);
        for (int column = 1; column < Columns; column++)
            columnCumulative[column] += columnCumulative[column - 1];

        return (rowShares, columnCumulative, Factors(Rows, random), Factors(Columns, random));
    }

    /// <summary>Shares that sum to one, shuffled so that an id says nothing of its popularity.</summary>
    private static double[] PowerLaw(int count, double exponent, double flatHead, Random random)
    {
        double[] weights = [.. Enumerable.Range(0, count).Select(k => Math.Pow(k + 10 + flatHead, -exponent))];
        random.Shuffle(weights);
        double total = weights.Sum();
        return [.. weights.Select(weight => weight / total)];
    }

    private static int Draw(double[] cumulative, Random random)
    {
        int place = Array.BinarySearch(cumulative, random.NextDouble());
        return Math.Min(place < 0 ? ~place : place, cumulative.Length - 1);
    }

    /// <summary>For each id its bias and then its factors, of which component k has a singular value ∝ 1/√k.</summary>
    private float[] Factors(int count, Random random)
    {
        double harmonic = Enumerable.Range(1, Rank).Sum(k => 1.0 / k);
        double[] scales = [0.4, .. Enumerable.Range(1, Rank).Select(k => Math.Sqrt(Signal / Math.Sqrt(k * harmonic)))];
        ulong seed = (ulong)random.NextInt64();
        float[] factors = new float[count * scales.Length];
        for (int k = 0; k < factors.Length; k++)
            factors[k] = (float)(scales[k % scales.Length] * Gaussian.At(seed, k));
        return factors;
    }

    private double Score(float[] rowFactors, int row, float[] columnFactors, int column)
    {
        ReadOnlySpan<float> u = rowFactors.AsSpan(row * (Rank + 1)), v = columnFactors.AsSpan(column * (Rank + 1));
        double score = 3.4 + u[0] + v[0];
        for (int k = 1; k <= Rank; k++)
            score += u[k] * v[k];
        return score;
    }
}
