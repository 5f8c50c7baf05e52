using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Benchmarks;

/// <summary>The passes that a fit repeats, with biases and a ridge, in single precision.</summary>
internal sealed class Pass : IDisposable
{
    private readonly IBackend<float> _backend;
    private readonly ISparse<float> _sparse;
    private readonly ILossSum<float> _loss;
    private readonly Factors<float> _point, _gradient;
    private readonly SweepStep<float> _step;

    public Pass(Observations data, int rank, int threads)
    {
        _backend = SimdBackend.Create<float>(threads);
        _sparse = _backend.Upload(data.Pattern);
        Slice<float> targets = _backend.Allocate(data.Count).All;
        _backend.Write(targets, [.. Enumerable.Range(0, data.Count).Select(k => (float)data.Values[k])]);
        _loss = _sparse.Bind(new SquaredLoss<float>(), targets, default);

        var layout = new Layout(data.Pattern.Rows, data.Pattern.Columns, rank, _backend.Stride(rank), HasBiases: true);
        _point = new(layout, _backend.Allocate(layout.Length));
        _gradient = new(layout, _backend.Allocate(layout.Length));
        _backend.Randomize(_point.U, seed: 1);
        _backend.Randomize(_point.V, seed: 2);
        Slice<float> scales = _backend.Allocate(Math.Max(layout.Rows, layout.Columns)).All;
        _backend.Fill(scales, 10);
        double[] ones = [.. Enumerable.Repeat(1.0, rank + 1)];
        _step = new(new(ones, ones, scales, default), scales, ones, Relaxation: 1);
    }

    public double Sweep() =>
        _loss.Sweep(Side.Rows, _point, _step, null).Loss + _loss.Sweep(Side.Columns, _point, _step, null).Loss;

    /// <summary>The loss and its gradient.</summary>
    public double Run() => _loss.Gradient(_point, _gradient).Loss;

    public void Dispose()
    {
        _sparse.Dispose();
        _backend.Dispose();
    }
}
