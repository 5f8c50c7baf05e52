using System.Globalization;

namespace GpuSaddle.Tests.Fitting;

/// <summary>A matrix of known rank, whose components shrink geometrically, and a uniform sample of its cells.</summary>
internal sealed class ExactPlanted
{
    private readonly double[,] _truth;

    public ExactPlanted(int rows, int columns, int rank, double share, double condition = 10, int seed = 1)
    {
        var random = new Random(seed);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => (2 * random.NextDouble()) - 1)];
        double[] left = Draw(rows * rank), right = Draw(columns * rank);
        double[] sizes = [.. Enumerable.Range(0, rank).Select(k => Math.Pow(condition, -k / Math.Max(1.0, rank - 1)))];
        _truth = new double[rows, columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                for (int k = 0; k < rank; k++)
                    _truth[i, j] += sizes[k] * left[(i * rank) + k] * right[(j * rank) + k];
                if (random.NextDouble() < share)
                    Cells.Add(new(Id(i), Id(j), _truth[i, j]));
            }
        }
    }

    public List<Observation> Cells { get; } = [];

    public Observations Data => Observations.From(Cells);

    /// <summary>The samples, each changed by the function.</summary>
    public Observations With(Func<Observation, Observation> change) => Observations.From(Cells.Select(change));

    /// <summary>The relative error over the whole matrix of a model that was fitted to it times the scale.</summary>
    public double Error(Model model, double scale = 1)
    {
        double errors = 0, squares = 0;
        for (int i = 0; i < _truth.GetLength(0); i++)
        {
            for (int j = 0; j < _truth.GetLength(1); j++)
            {
                errors += Math.Pow((model.Predict(i, j).Value / scale) - _truth[i, j], 2);
                squares += _truth[i, j] * _truth[i, j];
            }
        }

        return Math.Sqrt(errors / squares);
    }

    private static string Id(int index) => index.ToString(CultureInfo.InvariantCulture);
}
