namespace GpuSaddle.Mpi;

/// <summary>
/// MPI_COMM_WORLD, from MPI_Init to MPI_Finalize. No result code is read, because MPI's default on an error is to end
/// the whole job.
/// </summary>
internal sealed unsafe class MpiWorld : ICommunicator
{
    private const int Tag = 0;

    private readonly MpiLibrary _mpi = MpiLibrary.Load();
    private readonly nint _world, _int, _float, _double, _sum, _max;
    private readonly delegate* unmanaged<nint, void*, int, nint, nint, nint, int> _allReduce;

    public MpiWorld()
    {
        int started, provided;
        _ = ((delegate* unmanaged<int*, int>)_mpi.Export("MPI_Initialized"))(&started);
        if (started != 0)
            throw new InvalidOperationException("MPI can be started only once in a process.");
        _ = ((delegate* unmanaged<nint, nint, int, int*, int>)_mpi.Export("MPI_Init_thread"))(
            0, 0, _mpi.ThreadSerialized, &provided);
        (_world, _int, _float, _double) = (_mpi.World, _mpi.Int, _mpi.Float, _mpi.Double);
        (_sum, _max) = (_mpi.Sum, _mpi.Max);
        _allReduce = (delegate* unmanaged<nint, void*, int, nint, nint, nint, int>)_mpi.Export("MPI_Allreduce");
        (Index, Size) = (Ask("MPI_Comm_rank"), Ask("MPI_Comm_size"));

        // Under another MPI's launcher every process believes itself alone, and all would write the model.
        if (Size == 1 && MpiLibrary.Launched > 1)
            throw MpiLibrary.Mismatch(Size);
    }

    public int Index { get; }

    public int Size { get; }

    public void Sum<T>(Span<T> values) where T : unmanaged => AllReduce(values, _sum);

    public void Max(Span<double> values) => AllReduce(values, _max);

    public void SendToFirst(ReadOnlySpan<byte> bytes)
    {
        var send = (delegate* unmanaged<void*, int, nint, int, int, nint, int>)_mpi.Export("MPI_Send");
        fixed (byte* start = bytes)
            _ = send(start, bytes.Length, _mpi.Byte, 0, Tag, _world);
    }

    public void Receive(int sender, Span<byte> bytes)
    {
        var receive = (delegate* unmanaged<void*, int, nint, int, int, nint, nint, int>)_mpi.Export("MPI_Recv");
        fixed (byte* start = bytes)
            _ = receive(start, bytes.Length, _mpi.Byte, sender, Tag, _world, _mpi.IgnoreStatus);
    }

    public void Dispose() => _ = ((delegate* unmanaged<int>)_mpi.Export("MPI_Finalize"))();

    private void AllReduce<T>(Span<T> values, nint operation) where T : unmanaged
    {
        nint type = typeof(T) == typeof(double) ? _double
            : typeof(T) == typeof(float) ? _float
            : typeof(T) == typeof(int) ? _int
            : throw new NotSupportedException($"Numbers of type {typeof(T).Name} cannot be summed over MPI.");
        fixed (T* start = values)
            _ = _allReduce(_mpi.InPlace, start, values.Length, type, operation, _world);
    }

    private int Ask(string function)
    {
        int answer;
        _ = ((delegate* unmanaged<nint, int*, int>)_mpi.Export(function))(_world, &answer);
        return answer;
    }
}
