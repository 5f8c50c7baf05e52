using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Lends kernels a tally to fill, then adds its lanes in a fixed order and reads the sums in one go.</summary>
internal sealed class Reducer<T>(Heap heap) : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With at most 64³ lanes, no sum takes more than three launches.</summary>
    private const int FanIn = 64;

    private readonly Scratch<Sum<T>> _wide = new(heap), _narrow = new(heap);
    private Sum<T>[] _parts = [];

    public Tally<T> Begin(long lanes, long slots) => Begin(_wide, lanes, slots, Adjacent.Lanes);

    /// <summary>
    /// A tally for kernels that give each slot its own threads, with enough lanes to fill the device when one launch
    /// takes <paramref name="atOnce"/> of the slots.
    /// </summary>
    public Tally<T> BeginShared(long terms, long slots, long atOnce, Adjacent adjacent)
    {
        long lanes = Math.Min(terms, heap.Device.Lanes / atOnce);
        return Begin(_wide, lanes > FanIn ? lanes - (lanes % FanIn) : lanes, slots, adjacent);
    }

    public void End(Tally<T> tally, Span<double> sums)
    {
        for (bool wide = true; tally.Lanes > 1; wide = !wide)
        {
            long lanes = (tally.Lanes + FanIn - 1) / FanIn;
            Tally<T> fewer = Begin(wide ? _narrow : _wide, lanes, tally.Slots, tally.Adjacent);
            heap.Channel.Launch(new FoldKernel<T>(tally, fewer), fewer.Parts.Length);
            tally = fewer;
        }
        if (_parts.Length < tally.Slots)
            _parts = new Sum<T>[tally.Slots];
        heap.Channel.Read(tally.Parts, _parts);
        for (int slot = 0; slot < tally.Slots; slot++)
            sums[slot] = double.CreateChecked(_parts[slot].High) + double.CreateChecked(_parts[slot].Low);
    }

    public void Dispose()
    {
        _wide.Dispose();
        _narrow.Dispose();
    }

    private static Tally<T> Begin(Scratch<Sum<T>> memory, long lanes, long slots, Adjacent adjacent) =>
        new(memory.Take(Math.Max(lanes, 1) * slots), Math.Max(lanes, 1), slots, adjacent);
}
