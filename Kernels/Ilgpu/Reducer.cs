using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Lends kernels partial sums to fill, then adds their lanes in a fixed order and reads them once.</summary>
internal sealed class Reducer<T>(Allocator allocator) : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With at most 64³ lanes, no sum takes more than three launches.</summary>
    private const int FanIn = 64;

    private readonly Scratch<Sum<T>> _wide = new(allocator), _narrow = new(allocator);
    private Sum<T>[] _parts = [];

    public PartialSums<T> Begin(long lanes, long slots) => Begin(_wide, lanes, slots, Adjacent.Lanes);

    /// <summary>
    /// Partial sums for kernels that give each slot its own threads, with enough lanes to fill the device when a launch
    /// takes <paramref name="atOnce"/> of the slots.
    /// </summary>
    public PartialSums<T> BeginShared(long terms, long slots, long atOnce, Adjacent adjacent)
    {
        long lanes = Math.Min(terms, allocator.Device.Lanes / atOnce);
        return Begin(_wide, lanes > FanIn ? lanes - (lanes % FanIn) : lanes, slots, adjacent);
    }

    public void End(PartialSums<T> totals, Span<double> sums)
    {
        sums[..(int)totals.Slots].Clear();
        AddTo(totals, sums);
    }

    public void AddTo(PartialSums<T> totals, Span<double> sums)
    {
        for (bool wide = true; totals.Lanes > 1; wide = !wide)
        {
            long lanes = (totals.Lanes + FanIn - 1) / FanIn;
            PartialSums<T> fewer = Begin(wide ? _narrow : _wide, lanes, totals.Slots, totals.Adjacent);
            allocator.Queue.Launch(new FoldKernel<T>(totals, fewer), fewer.Parts.Length);
            totals = fewer;
        }
        if (_parts.Length < totals.Slots)
            _parts = new Sum<T>[totals.Slots];
        allocator.Queue.Read(totals.Parts, _parts);
        for (int slot = 0; slot < totals.Slots; slot++)
            sums[slot] += double.CreateChecked(_parts[slot].High) + double.CreateChecked(_parts[slot].Low);
    }

    public void Dispose()
    {
        _wide.Dispose();
        _narrow.Dispose();
    }

    private static PartialSums<T> Begin(Scratch<Sum<T>> allocator, long lanes, long slots, Adjacent adjacent) =>
        new(allocator.Take(Math.Max(lanes, 1) * slots), Math.Max(lanes, 1), slots, adjacent);
}
