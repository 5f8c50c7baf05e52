namespace GpuSaddle.Benchmarks.Peers;

/// <summary>A contestant's factors as plain row-major arrays, indexed by the integer ids of the data.</summary>
internal sealed record Factorization(int Rank, float[] U, float[] V)
{
    /// <summary>u · v, or NaN where the contestant has no factors for an id.</summary>
    public double Dot(int row, int column)
    {
        if (row >= U.Length / Rank || column >= V.Length / Rank)
            return double.NaN;
        double sum = 0;
        for (int k = 0; k < Rank; k++)
            sum += U[(row * Rank) + k] * V[(column * Rank) + k];
        return sum;
    }

    /// <summary>
    /// ½ Σ c (p − u · v)² over all cells + (λ/2)(‖U‖² + ‖V‖²). An observed cell has p = 1 and c = 1 + its value;
    /// every other has p = 0 and c = 1.
    /// </summary>
    public double ImplicitObjective(Triples extraConfidence, double lambda)
    {
        double[] rowGram = Gram(U), columnGram = Gram(V);
        double sum = rowGram.Zip(columnGram, (a, b) => a * b).Sum() + (lambda * U.Concat(V).Sum(x => (double)x * x));
        for (int k = 0; k < extraConfidence.Count; k++)
        {
            double x = Dot(extraConfidence.Rows[k], extraConfidence.Columns[k]);
            sum += ((1 + extraConfidence.Values[k]) * (1 - x) * (1 - x)) - (x * x);
        }
        return sum / 2;
    }

    private double[] Gram(float[] factors)
    {
        double[] gram = new double[Rank * Rank];
        for (int start = 0; start < factors.Length; start += Rank)
        {
            for (int k = 0; k < gram.Length; k++)
                gram[k] += factors[start + (k / Rank)] * factors[start + (k % Rank)];
        }
        return gram;
    }
}
