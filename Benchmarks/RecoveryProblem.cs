using System.Globalization;
using GpuSaddle.Data;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace GpuSaddle.Benchmarks;

/// <summary>
/// A planted square matrix with random orthonormal factors and singular values spaced geometrically from 1 down, and
/// cells drawn uniformly from it, with at least rank of them in each row and column.
/// </summary>
internal sealed class RecoveryProblem
{
    private readonly Matrix<double> _left;
    private readonly Matrix<double> _right;

    /// <param name="size">The number of rows, and of columns.</param>
    /// <param name="rank">r.</param>
    /// <param name="oversampling">Samples for each degree of freedom.</param>
    /// <param name="condition">The greatest singular value over the least.</param>
    /// <param name="seed">Picks the instance.</param>
    public RecoveryProblem(int size, int rank, double oversampling, double condition, int seed)
    {
        var random = new Random(seed);
        Matrix<double> Orthonormal() => Matrix<double>.Build.Random(size, rank, new Normal(random)).QR(QRMethod.Thin).Q;
        _left = Orthonormal().MapIndexed((_, k, x) => x * Math.Pow(condition, -k / Math.Max(1.0, rank - 1)));
        _right = Orthonormal();
        int[] cells = Draw(size, (int)(oversampling * rank * ((2 * size) - rank)), rank, random);
        (Rows, Columns) = ([.. cells.Select(cell => cell / size)], [.. cells.Select(cell => cell % size)]);
        Values = [.. Rows.Zip(Columns, (i, j) => _left.Row(i) * _right.Row(j))];
    }

    public int[] Rows { get; }

    public int[] Columns { get; }

    public double[] Values { get; }

    /// <summary>‖X̂ − X‖_F / ‖X‖_F over the whole matrix.</summary>
    public double Error(Model model)
    {
        Matrix<double> Factors(FactorTable table)
        {
            int[] places = [.. Enumerable.Range(0, table.Count)
                .Select(id => table.IndexOf(id.ToString(CultureInfo.InvariantCulture)))];
            return Matrix<double>.Build.Dense(
                table.Count, model.Rank, (i, k) => table.DoubleFactors[(places[i] * model.Rank) + k]);
        }

        // X̂ − X = [Û −U][V̂ V]ᵀ, and the Q of the second factor leaves the norm as it is.
        Matrix<double> triangle = Factors(model.Columns).Append(_right).QR(QRMethod.Thin).R;
        Matrix<double> difference = Factors(model.Rows).Append(-_left).TransposeAndMultiply(triangle);
        return difference.FrobeniusNorm() / _left.FrobeniusNorm();
    }

    /// <summary>Writes the two factors and the samples to a folder, as text that numpy reads.</summary>
    public void Save(string folder)
    {
        void Write(string name, IEnumerable<IEnumerable<double>> lines) => File.WriteAllLines(
            Path.Combine(folder, name), lines.Select(line => string.Join(' ', line)));
        Write("left.txt", _left.EnumerateRows());
        Write("right.txt", _right.EnumerateRows());
        Write("cells.txt", Rows.Zip(Columns, (i, j) => new double[] { i, j }));
    }

    private static int[] Draw(int size, int count, int least, Random random)
    {
        for (int attempt = 0; attempt < 10_000; attempt++)
        {
            HashSet<int> cells = new(count);
            while (cells.Count < Math.Min(count, size * size))
                cells.Add(random.Next(size * size));
            bool Covers(Func<int, int> line) => cells.CountBy(line).Count(pair => pair.Value >= least) == size;
            if (Covers(cell => cell / size) && Covers(cell => cell % size))
                return [.. cells];
        }

        throw new InvalidOperationException("So few samples almost never cover every row and column.");
    }
}
