using System.Collections.Concurrent;
using System.Numerics;
using GpuSaddle.Mpi;

namespace GpuSaddle.Tests.Mpi;

/// <summary>Stands in for MPI with a thread for each process, so that the rest is tested with only the SDK.</summary>
internal sealed class ThreadWorld(int index, Barrier barrier, Array[] offers, BlockingCollection<byte[]>[] mail)
    : ICommunicator
{
    private static readonly TimeSpan Hang = TimeSpan.FromMinutes(2);

    public int Index => index;

    public int Size => offers.Length;

    /// <summary>What the work returned in each process.</summary>
    public static T[] Run<T>(int size, Func<MpiJob, T> work)
    {
        using var barrier = new Barrier(size);
        var offers = new Array[size];
        BlockingCollection<byte[]>[] mail = [.. offers.Select(_ => new BlockingCollection<byte[]>())];
        T Process(int index)
        {
            using var job = new MpiJob(new ThreadWorld(index, barrier, offers, mail));
            return work(job);
        }
        return Task.WhenAll(Enumerable.Range(0, size)
            .Select(index => Task.Factory.StartNew(() => Process(index), TaskCreationOptions.LongRunning))).Result;
    }

    public void Sum<T>(Span<T> values) where T : unmanaged
    {
        static T Add<TNumber>(T a, T b) where TNumber : INumber<TNumber> =>
            (T)(object)((TNumber)(object)a + (TNumber)(object)b);
        Reduce(values, typeof(T) == typeof(int) ? Add<int> : typeof(T) == typeof(float) ? Add<float> : Add<double>);
    }

    public void Max(Span<double> values) => Reduce(values, Math.Max);

    public void SendToFirst(ReadOnlySpan<byte> bytes) => mail[index].Add(bytes.ToArray());

    public void Receive(int sender, Span<byte> bytes)
    {
        Assert.True(mail[sender].TryTake(out byte[] sent, Hang), "Nothing was sent.");
        Assert.Equal(bytes.Length, sent.Length);
        sent.CopyTo(bytes);
    }

    public void Dispose() => Wait();

    private void Reduce<T>(Span<T> values, Func<T, T, T> combine)
    {
        offers[index] = values.ToArray();
        Wait();
        T[][] all = [.. offers.Cast<T[]>()];
        Wait();
        Assert.Single(all.DistinctBy(offer => offer.Length));
        all.Aggregate((a, b) => [.. a.Zip(b, combine)]).CopyTo(values);
    }

    private void Wait() => Assert.True(barrier.SignalAndWait(Hang), "The job hangs.");
}
