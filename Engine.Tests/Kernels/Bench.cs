using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;

namespace GpuSaddle.Tests.Kernels;

/// <summary>Numbers on a device, beside the host's copy of what was put there.</summary>
internal sealed record Held<T>(Slice<T> Slice, double[] Host);

/// <summary>A point on a device, beside the host's copy in the same layout.</summary>
internal sealed record HeldPoint<T>(Factors<T> Factors, double[] Host)
{
    public Layout Layout => Factors.Layout;

    /// <summary>A line's component <paramref name="k"/>, where k = rank is its bias.</summary>
    public ref double At(Side side, int line, int k) => ref Host[k < Layout.Rank
        ? Layout.Start(side) + (line * Layout.Stride) + k
        : Layout.BiasStart(side) + line];

    /// <summary>The rank, or one more with biases.</summary>
    public int Width => Layout.Rank + (Layout.HasBiases ? 1 : 0);
}

/// <summary>Puts seeded inputs on a back end, and compares its outputs with what is expected.</summary>
internal sealed class Bench<T>(IBackend<T> backend, string label) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Random _random = new(7);

    public IBackend<T> Backend => backend;

    /// <summary>Numbers that both precisions hold exactly.</summary>
    public double[] Draw(long length, double low = -1, double high = 1) =>
        [.. Enumerable.Range(0, (int)length).Select(_ => (double)(float)(low + ((high - low) * _random.NextDouble())))];

    /// <summary>The slice starts inside its allocation, so that an ignored offset shows.</summary>
    public Held<T> Put(double[] numbers)
    {
        Slice<T> slice = backend.Allocate(numbers.Length + 16).All.Part(16, numbers.Length);
        backend.Write(slice, [.. numbers.Select(T.CreateChecked)]);
        return new(slice, numbers);
    }

    public Held<T> Vector(long length, double low = -1, double high = 1) => Put(Draw(length, low, high));

    public (Block<T> Block, double[] Host) Matrix(int rows, int width, int? stride = null)
    {
        int step = stride ?? backend.Stride(width);
        Held<T> held = Put([.. Draw(rows * step).Select((value, i) => i % step < width ? value : 0)]);
        return (new(held.Slice, rows, width, step), held.Host);
    }

    /// <summary>A point whose predictions are about 1 at any rank.</summary>
    public HeldPoint<T> Point(Shape shape, bool positive = false)
    {
        var layout = new Layout(shape.Rows, shape.Columns, shape.Rank, backend.Stride(shape.Rank), shape.Biases);
        var point = new HeldPoint<T>(new(layout, backend.Allocate(layout.Length)), new double[layout.Length]);
        double size = Math.Pow(shape.Rank + 1, -0.25);
        foreach ((Side side, int line) in shape.Lines)
        {
            double[] row = Draw(point.Width, positive ? 0 : -size, size);
            for (int k = 0; k < row.Length; k++)
                point.At(side, line, k) = row[k];
        }
        backend.Write(point.Factors.All, [.. point.Host.Select(T.CreateChecked)]);
        return point;
    }

    public double[] Read(Slice<T> slice)
    {
        var numbers = new T[slice.Length];
        backend.Read(slice, numbers);
        return [.. numbers.Select(double.CreateChecked)];
    }

    public void Same(string what, HeldPoint<T> point) => Same(what, point.Host, Read(point.Factors.All));

    public void Same(string what, IEnumerable<double> expected, Slice<T> actual) =>
        Same(what, [.. expected], Read(actual));

    /// <summary>Equal to within rounding, and exactly where zero is expected, as it is in all padding.</summary>
    public void Same(string what, double[] expected, double[] actual, double? tolerance = null)
    {
        Assert.Equal(expected.Length, actual.Length);
        double allowed = (tolerance ?? (typeof(T) == typeof(float) ? 2e-5 : 1e-12)) * expected.Append(1).Max(Math.Abs);
        for (int i = 0; i < expected.Length; i++)
        {
            if (!(Math.Abs(expected[i] - actual[i]) <= (expected[i] == 0 ? 0 : allowed)))
                Assert.Fail($"{what} in {typeof(T).Name}, {label}: number {i} is {actual[i]}, not {expected[i]}.");
        }
    }
}
