using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Work cut into numbered parts that may run at the same time.</summary>
internal interface IJob
{
    void Run(int part, int parts);
}

/// <summary>
/// Threads that run a job's parts without allocating. The cut into parts depends only on the thread count, and each
/// part has its own scratch memory, so results do not depend on which thread ran what. A job may have up to two parts
/// for each thread.
/// </summary>
internal sealed unsafe class Workers(int count) : IDisposable
{
    private const int CacheLine = 16;
    private const long WorkPerPart = 32_768;

    // Jobs follow each other within microseconds, and waking a sleeping thread takes longer than many of them.
    private readonly int _spins = count <= Environment.ProcessorCount ? 4000 : 0;
    private readonly int[] _waiting = new int[2 * count * CacheLine];
    private readonly (nint Start, long Bytes)[] _scratch = new (nint, long)[2 * count];
    private readonly object _gate = new();
    private delegate*<void*, int, int, void> _invoke;
    private void* _job;
    private int _parts;
    private int _started = 1;
    private int _unfinished;
    private int _sleepers;
    private int _round;
    private volatile bool _disposed;

    public int Count => count;

    /// <summary>How many parts repay their overhead, for about this many arithmetic steps.</summary>
    public int PartsFor(long work) => (int)Math.Clamp(work / WorkPerPart, 1, count);

    /// <summary>The share of a range that belongs to a part. Inner boundaries are multiples of 64.</summary>
    public static (long Start, long End) Share(long length, int part, int parts) =>
        ((length * part / parts) & ~63L, part == parts - 1 ? length : (length * (part + 1) / parts) & ~63L);

    /// <summary>Gives each of the first parts this much scratch memory, with arbitrary contents.</summary>
    public void Reserve(int parts, long bytes)
    {
        foreach (ref var scratch in _scratch.AsSpan(0, parts))
        {
            if (scratch.Bytes >= bytes)
                continue;
            nint larger = (nint)NativeMemory.AlignedAlloc((nuint)bytes + 64, 64);
            NativeMemory.AlignedFree((void*)scratch.Start);
            scratch = (larger, bytes);
        }
    }

    public TItem* Scratch<TItem>(int part) where TItem : unmanaged => (TItem*)_scratch[part].Start;

    /// <summary>Adds up, in order, the numbers that the parts left at the start of their scratch memory.</summary>
    public void AddUp(int parts, Span<double> totals)
    {
        totals.Clear();
        for (int part = 0; part < parts; part++)
        {
            for (int k = 0; k < totals.Length; k++)
                totals[k] += Scratch<double>(part)[k];
        }
    }

    public void Run<TJob>(int parts, TJob job) where TJob : struct, IJob
    {
        if (parts == 1)
        {
            job.Run(0, 1);
            return;
        }

        for (; _started < Math.Min(parts, count); _started++)
            new Thread(Serve) { IsBackground = true, Name = "GpuSaddle worker" }.Start(_started);
        _invoke = &Invoke<TJob>;
        _job = Unsafe.AsPointer(ref job);
        (_parts, _unfinished) = (parts, parts);
        for (int part = 0; part < parts; part++)
            Volatile.Write(ref _waiting[part * CacheLine], 1);
        Wake();
        RunWaitingParts(0);
        for (int spin = 0; Volatile.Read(ref _unfinished) > 0; spin++)
            Pause(spin);
    }

    public void Dispose()
    {
        _disposed = true;
        Wake();
        foreach (var (start, _) in _scratch)
            NativeMemory.AlignedFree((void*)start);
        Array.Clear(_scratch);
    }

    private static void Invoke<TJob>(void* job, int part, int parts) where TJob : struct, IJob =>
        Unsafe.AsRef<TJob>(job).Run(part, parts);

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

    private void Serve(object? index)
    {
        while (true)
        {
            int round = Volatile.Read(ref _round);
            if (_disposed)
                return;
            RunWaitingParts((int)index!);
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

    // A thread starts with its own part, whose data its cache still holds, and then takes any that nobody has begun.
    private void RunWaitingParts(int own)
    {
        for (int step = 0; step < 2 * count; step++)
        {
            int part = (own + step) % (2 * count);
            ref int waiting = ref _waiting[part * CacheLine];
            if (Volatile.Read(ref waiting) == 0 || Interlocked.Exchange(ref waiting, 0) == 0)
                continue;
            _invoke(_job, part, _parts);
            Interlocked.Decrement(ref _unfinished);
        }
    }
}
