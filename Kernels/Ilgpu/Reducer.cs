using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Lends kernels a tally to fill, then adds its lanes in a fixed order and reads the sums in one go.</summary>
internal sealed class Reducer<T>(Heap heap) : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With at most 64³ lanes, no sum takes more than three launches.</summary>
    private const int FanIn = 64;

    private readonly Scratch<T> _wide = new(heap), _narrow = new(heap);
    private T[] _parts = [];

    public Tally<T> Begin(long lanes, long slots) => Begin(_wide, Math.Max(lanes, 1), slots);

    /// <summary>
    /// A tally for kernels that give each slot its own threads, with enough lanes to fill the device.
    /// </summary>
    public Tally<T> BeginShared(long terms, long slots)
    {
        long lanes = Math.Min(terms, heap.Device.Lanes / slots);
        return Begin(lanes > FanIn ? lanes - (lanes % FanIn) : lanes, slots);
    }

    public void End(Tally<T> tally, Span<double> sums)
    {
        for (bool wide = true; tally.Lanes > 1; wide = !wide)
        {
            Tally<T> fewer = Begin(wide ? _narrow : _wide, (tally.Lanes + FanIn - 1) / FanIn, tally.Slots);
            heap.Channel.Launch(new FoldKernel<T>(tally, fewer), fewer.Lanes * fewer.Slots);
            tally = fewer;
        }
        if (_parts.Length < tally.Parts.Length)
            _parts = new T[tally.Parts.Length];
        heap.Channel.Read(tally.Parts, _parts);
        for (int slot = 0; slot < tally.Slots; slot++)
            sums[slot] = double.CreateChecked(_parts[2 * slot]) + double.CreateChecked(_parts[(2 * slot) + 1]);
    }

    public void Dispose()
    {
        _wide.Dispose();
        _narrow.Dispose();
    }

    private static Tally<T> Begin(Scratch<T> memory, long lanes, long slots) =>
        new(memory.Take(2 * lanes * slots), lanes, slots);
}
