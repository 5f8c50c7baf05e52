namespace GpuSaddle.Tests.Fitting;

/// <summary>Generated ratings with a planted low rank, biases and noise, and the scoring of models on them.</summary>
internal static class Ratings
{
    public static FitOptions Options => new() { Device = TestDevice.Current, Threads = 2 };

    /// <summary>Component k has the strength decay^k. The cells come in a random order.</summary>
    public static Observation[] Planted(
        int rows = 300, int columns = 200, int rank = 4, double density = 0.2, double noise = 0.5, double decay = 0.8)
    {
        var random = new Random(11);
        double Normal() =>
            Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        double[][] Factors(int count) =>
            [.. Enumerable.Range(0, count).Select(_ => new double[rank + 1].Select(_ => Normal()).ToArray())];
        double[][] u = Factors(rows), v = Factors(columns);
        Observation[] cells =
        [
            .. from i in Enumerable.Range(0, rows)
               from j in Enumerable.Range(0, columns)
               where random.NextDouble() < density
               let signal = Enumerable.Range(0, rank).Sum(k => Math.Pow(decay, k) * u[i][k] * v[j][k])
               let baseline = 3 + (0.4 * (u[i][rank] + v[j][rank]))
               select new Observation($"u{i}", $"i{j}", baseline + signal + (noise * Normal())),
        ];
        random.Shuffle(cells);
        return cells;
    }

    /// <summary>Nine tenths to train on, and the rest.</summary>
    public static (Observations Train, Observation[] Test) Split(this Observation[] cells) =>
        (Observations.From(cells[(cells.Length / 10)..]), cells[..(cells.Length / 10)]);

    public static double Rmse(this Model model, IEnumerable<Observation> test) =>
        Math.Sqrt(test.Average(cell => Math.Pow(model.Predict(cell.Row, cell.Column).Value - cell.Value, 2)));

    public static FitResult Fit(this Observations data, FitOptions? options = null) =>
        MatrixCompletion.Fit(data, options ?? Options);

    /// <summary>Cancels the fit once it has recorded this many iterations.</summary>
    public static FitResult FitUntil(this Observations data, FitOptions options, int iterations)
    {
        using var source = new CancellationTokenSource();
        var watcher = new Watcher(iteration =>
        {
            if (iteration.Index >= iterations)
                source.Cancel();
        });
        return MatrixCompletion.Fit(data, options, watcher, source.Token);
    }

    public sealed class Watcher(Action<Iteration> action) : IProgress<Iteration>
    {
        public void Report(Iteration value) => action(value);
    }
}
