using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Benchmarks;

/// <summary>
/// The sweep that a fit repeats: the loss and the whole gradient, with biases and a ridge, in single precision.
/// </summary>
internal sealed class Pass : IDisposable
{
    private readonly IBackend<float> _backend;
    private readonly ISparse<float> _sparse;
    private readonly ILossSum<float> _loss;
    private readonly Factors<float> _point, _gradient;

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
    }

    public double Run() => _loss.Gradient(_point, _gradient).Loss;

    public void Dispose()
    {
        _sparse.Dispose();
        _backend.Dispose();
    }
}
