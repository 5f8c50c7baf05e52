namespace GpuSaddle.Mpi;

/// <summary>The little of MPI that a fit needs. Each call blocks until the others have done their part.</summary>
internal interface ICommunicator : IDisposable
{
    int Index { get; }

    int Size { get; }

    /// <summary>Replaces each double, float or int by its sum over all processes, with the same bits in each.</summary>
    void Sum<T>(Span<T> values) where T : unmanaged;

    /// <summary>Replaces each number by the greatest that any process has there.</summary>
    void Max(Span<double> values);

    void SendToFirst(ReadOnlySpan<byte> bytes);

    void Receive(int sender, Span<byte> bytes);
}
