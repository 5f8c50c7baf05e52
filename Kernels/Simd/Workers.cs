using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Work cut into numbered parts that may run at the same time.</summary>
internal interface IJob
{
    void Run(in JobPart part);
}

/// <summary>One of a job's parts.</summary>
internal readonly unsafe struct JobPart(int index, int count, void* scratch, double* sums)
{
    public readonly int Index = index, Count = count;

    /// <summary>The running thread's memory, on a cache line and with arbitrary contents.</summary>
    public readonly void* Scratch = scratch;

    /// <summary>The part's own totals, which start at zero.</summary>
    public readonly double* Sums = sums;

    /// <summary>The part's share of a range. Inner boundaries are multiples of 64.</summary>
    public (long Start, long End) Of(long length) =>
        ((length * Index / Count) & ~63L, Index == Count - 1 ? length : (length * (Index + 1) / Count) & ~63L);
}

/// <summary>
/// Threads that take a job's parts on demand, without allocating. The cut into parts depends only on the work, and
/// their totals are added in order, so results do not depend on how many threads there are or which ran what.
/// </summary>
internal sealed unsafe class Workers(int count) : IDisposable
{
    private const long WorkPerPart = 32_768;
    private const int MostParts = 256;

    // Jobs follow each other within microseconds, and waking a sleeping thread takes longer than many of them.
    private readonly int _spins = count <= Environment.ProcessorCount ? 4000 : 0;
    private readonly object _gate = new();
    private Slots _scratch, _sums;
    private delegate*<void*, in JobPart, void> _invoke;
    private void* _job;
    private ExceptionDispatchInfo? _fault;
    private int _parts, _untaken, _unfinished;
    private int _started = 1;
    private int _sleepers;
    private int _round;
    private volatile bool _disposed;

    public int Count => count;

    /// <summary>How many parts repay their overhead, for about this many arithmetic steps.</summary>
    public static int PartsFor(long work) => (int)Math.Clamp(work / WorkPerPart, 1, MostParts);

    /// <summary>Runs every part, and then throws the first exception that any of them threw.</summary>
    /// <param name="parts">How many there are.</param>
    /// <param name="job">The work.</param>
    /// <param name="scratchBytes">The size of <see cref="JobPart.Scratch"/>.</param>
    /// <param name="totals">Receives the sum of every <see cref="JobPart.Sums"/>.</param>
    public void Run<TJob>(int parts, TJob job, long scratchBytes = 0, Span<double> totals = default)
        where TJob : struct, IJob
    {
        for (; _started < Math.Min(parts, count); _started++)
            new Thread(Serve) { IsBackground = true, Name = "GpuSaddle worker" }.UnsafeStart(_started);
        _scratch.Reserve(_started, scratchBytes);
        _sums.Reserve(parts, (long)totals.Length * sizeof(double));
        NativeMemory.Clear(_sums.At(0), (nuint)((byte*)_sums.At(parts) - (byte*)_sums.At(0)));

        _invoke = &Invoke<TJob>;
        _job = Unsafe.AsPointer(ref job);
        (_parts, _unfinished, _fault) = (parts, parts, null);
        Volatile.Write(ref _untaken, parts);
        if (parts > 1)
            Wake();
        TakeParts(thread: 0);
        for (int spin = 0; Volatile.Read(ref _unfinished) > 0; spin++)
            Pause(spin);
        _fault?.Throw();
        AddUp(totals);
    }

    public void Dispose()
    {
        _disposed = true;
        Wake();
        _scratch.Free();
        _sums.Free();
    }

    private static void Invoke<TJob>(void* job, in JobPart part) where TJob : struct, IJob =>
        Unsafe.AsRef<TJob>(job).Run(part);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddUp(Span<double> totals)
    {
        totals.Clear();
        for (int part = 0; part < _parts; part++)
        {
            double* sums = (double*)_sums.At(part);
            for (int k = 0; k < totals.Length; k++)
                totals[k] += sums[k];
        }
    }

    private void Pause(int spin)
    {
        if (spin < _spins && spin % 64 != 63)
            Thread.SpinWait(1);
        else
            Thread.Yield();
    }

    private void Wake()
    {
        Interlocked.Increment(ref _round);
        if (Volatile.Read(ref _sleepers) == 0)
            return;
        lock (_gate)
            Monitor.PulseAll(_gate);
    }

    private void Serve(object? thread)
    {
        while (true)
        {
            int round = Volatile.Read(ref _round);
            if (_disposed)
                return;
            TakeParts((int)thread!);
            for (int spin = 0; spin < _spins && Volatile.Read(ref _round) == round; spin++)
                Pause(spin);
            if (Volatile.Read(ref _round) == round)
                Sleep(round);
        }
    }

    private void Sleep(int round)
    {
        lock (_gate)
        {
            Interlocked.Increment(ref _sleepers);
            while (Volatile.Read(ref _round) == round)
                Monitor.Wait(_gate);
            Interlocked.Decrement(ref _sleepers);
        }
    }

    private void TakeParts(int thread)
    {
        while (Interlocked.Decrement(ref _untaken) is >= 0 and int later)
        {
            int index = _parts - 1 - later;
            try
            {
                _invoke(_job, new(index, _parts, _scratch.At(thread), (double*)_sums.At(index)));
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref _fault, ExceptionDispatchInfo.Capture(error), null);
            }
            Interlocked.Decrement(ref _unfinished);
        }
    }

    /// <summary>Pieces of native memory of one size, no two of which share a cache line.</summary>
    private struct Slots
    {
        private byte* _start;
        private long _capacity, _size;

        public readonly void* At(int slot) => _start + (slot * _size);

        public void Reserve(int slots, long bytes)
        {
            _size = (bytes + 127) & ~127L;
            if (slots * _size <= _capacity)
                return;
            Free();
            _start = (byte*)NativeMemory.AlignedAlloc((nuint)(slots * _size), 128);
            _capacity = slots * _size;
        }

        public void Free()
        {
            NativeMemory.AlignedFree(_start);
            _start = null;
            _capacity = 0;
        }
    }
}
