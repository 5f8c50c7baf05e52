using System.Runtime.InteropServices;
using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Mpi;

/// <summary>The processes of a job as the engine sees them. Every exchange follows a roll call.</summary>
internal sealed class MpiTeam : Team
{
    /// <summary>MPI counts in 32 bits, so long arrays travel in pieces of this many items.</summary>
    private const int Piece = 1 << 24;

    private const string StatusFile = "/proc/self/status";

    private readonly ICommunicator _world;

    public MpiTeam(ICommunicator world)
    {
        (_world, RollCall) = (world, new(world));
        string machine = System.Net.Dns.GetHostName();
        LocalIndex = Alike(machine).Take(Index).Count(same => same);
        Threads = Math.Max(1, Environment.ProcessorCount / Alike(machine + AllowedProcessors()).Count(same => same));
    }

    public override int Index => _world.Index;

    public override int Size => _world.Size;

    public override int LocalIndex { get; }

    /// <summary>This process's share of the processors that it may run on.</summary>
    public int Threads { get; }

    public RollCall RollCall { get; }

    /// <summary>The bytes that this process has put into all-reduces so far, roll calls included.</summary>
    public long BytesReduced { get; private set; }

    public override void Sum<T>(Span<T> values)
    {
        if (values.IsEmpty)
            return;
        Announce<T>(values);
        _world.Sum(values);
    }

    public override double Max(double value)
    {
        var values = new Span<double>(ref value);
        Announce<double>(values);
        _world.Max(values);
        return value;
    }

    /// <summary>Every process's number, in the order of the processes.</summary>
    public int[] Each(int own)
    {
        int[] all = new int[Size];
        all[Index] = own;
        Sum<int>(all);
        return all;
    }

    public override T[] Gather<T>(ReadOnlySpan<T> own)
    {
        int[] lengths = Each(own.Length);
        T[] all = Index == 0 ? HostMemory.LargeArray<T>(lengths.Sum()) : [];
        // The others must not start sending before the first is known to have found the memory.
        RollCall.Before(0);
        if (Index > 0)
        {
            for (int count; (count = Math.Min(own.Length, Piece)) > 0; own = own[count..])
                _world.SendToFirst(MemoryMarshal.AsBytes(own[..count]));
            return all;
        }

        own.CopyTo(all);
        for (int sender = 1, start = own.Length; sender < Size; sender++)
        {
            for (int end = start + lengths[sender], count; (count = Math.Min(end - start, Piece)) > 0; start += count)
                _world.Receive(sender, MemoryMarshal.AsBytes(all.AsSpan(start, count)));
        }
        return all;
    }

    /// <summary>A launcher may bind each process to cores of its own, which it then need not share.</summary>
    private static string? AllowedProcessors() => File.Exists(StatusFile)
        ? File.ReadLines(StatusFile).FirstOrDefault(line => line.StartsWith("Cpus_allowed:", StringComparison.Ordinal))
        : null;

    private IEnumerable<bool> Alike(string text)
    {
        int hash = (int)StableHash.Of(text);
        return Each(hash).Select(other => other == hash);
    }

    private unsafe void Announce<T>(ReadOnlySpan<T> values) where T : unmanaged
    {
        long bytes = (long)values.Length * sizeof(T);
        RollCall.Before(bytes);
        BytesReduced += RollCall.Bytes + bytes;
    }
}
