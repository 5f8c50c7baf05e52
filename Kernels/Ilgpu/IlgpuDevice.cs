using System.Diagnostics;
using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// What a device has been asked to do so far; the bytes that it now holds and has held at most; and how long the host
/// has spent on compiling its kernels, and on waiting for its launches and copies.
/// </summary>
internal record struct Traffic(
    long Launches, long Reads, long Writes, long BytesRead, long BytesWritten, long Allocations, long BytesHeld,
    long MostBytesHeld, TimeSpan Compiling, TimeSpan Waiting);

/// <summary>
/// An accelerator and the kernels compiled for it, shared by every fit on it. ILGPU's objects are not thread-safe, so
/// each use holds a lock, and all work goes in order through one stream.
/// </summary>
internal class IlgpuDevice(Accelerator accelerator)
{
    private const int MostGroups = 1 << 20;
    private static readonly ConditionalWeakTable<Accelerator, IlgpuDevice> Shared = [];

    private readonly Lock _lock = new();
    private readonly Dictionary<Type, Delegate> _kernels = [];
    private Traffic _traffic;

    static IlgpuDevice() => DoubleMath.Substitute();

    public Accelerator Accelerator => accelerator;

    /// <summary>Whether passes over a loss take their fused form.</summary>
    public bool UsesWarps { get; init; } = accelerator.AcceleratorType == AcceleratorType.Cuda;

    /// <summary>The threads that share a sum: enough to fill the device, and a whole number of warps.</summary>
    public int Lanes { get; init; } = accelerator.AcceleratorType == AcceleratorType.CPU
        ? accelerator.MaxNumThreads
        : GpuLanes(
            accelerator.NumMultiprocessors, accelerator.MaxNumThreadsPerMultiprocessor,
            accelerator is CLAccelerator { Vendor: CLDeviceVendor.AMD });

    /// <summary>
    /// Work that grows with the square of the rank is cut into launches of about this many multiplications, because
    /// Windows resets a card whose launch lasts two seconds.
    /// </summary>
    public long StepsPerLaunch { get; init; } = 1 << 30;

    /// <summary>The most lines in a <see cref="Band"/>: enough to fill a GPU many times over.</summary>
    public int BandLines { get; init; } = 1 << 19;

    /// <summary>The worst that has happened to the device in this process; null if nothing has.</summary>
    public Failure? Failure { get; private set; }

    public IEnumerable<Type> Compiled => _kernels.Keys;

    public Traffic Traffic
    {
        get
        {
            lock (_lock)
                return _traffic;
        }
    }

    public static IlgpuDevice For(Accelerator accelerator) => Shared.GetValue(accelerator, key => new(key));

    /// <summary>
    /// OpenCL tells only the largest group, which AMD gives as 256 threads, where one of its units holds 2,048.
    /// </summary>
    public static int GpuLanes(int units, int threadsPerUnit, bool isAmd) =>
        Math.Clamp(units * (isAmd ? 2048 : threadsPerUnit) / 1024, 16, 256) * 1024;

    /// <summary>Makes this the device that <see cref="For"/> gives for its accelerator.</summary>
    public void Share() => Shared.AddOrUpdate(accelerator, this);

    public void Record(Failure failure)
    {
        lock (_lock)
            Failure = Failure is { IsFatal: true } ? Failure : failure;
    }

    public void Launch<TKernel>(in TKernel kernel, long items) where TKernel : struct, IKernel
    {
        if (items == 0)
            return;
        lock (_lock)
        {
            _traffic.Launches++;
            (long start, TimeSpan compiling) = (Stopwatch.GetTimestamp(), _traffic.Compiling);
            Execute(kernel, items);
            _traffic.Waiting += Stopwatch.GetElapsedTime(start) - (_traffic.Compiling - compiling);
        }
    }

    /// <summary>Allocates zeros: at least one, as OpenCL has no empty buffer.</summary>
    public MemoryBuffer1D<T, Stride1D.Dense> Allocate<T>(long length) where T : unmanaged
    {
        lock (_lock)
        {
            Admit(length, length * Unsafe.SizeOf<T>());
            var buffer = accelerator.Allocate1D<T>(Math.Max(length, 1));
            try
            {
                buffer.MemSetToZero(accelerator.DefaultStream);
            }
            catch
            {
                // OpenCL drivers find that memory is short only when a buffer is first touched.
                Release(buffer);
                throw;
            }
            _traffic.Allocations++;
            _traffic.BytesHeld += buffer.LengthInBytes;
            _traffic.MostBytesHeld = Math.Max(_traffic.MostBytesHeld, _traffic.BytesHeld);
            return buffer;
        }
    }

    public void Free(MemoryBuffer buffer)
    {
        lock (_lock)
        {
            _traffic.BytesHeld -= buffer.LengthInBytes;
            Release(buffer);
        }
    }

    public void Write<T>(ArrayView<T> target, ReadOnlySpan<T> source) where T : unmanaged
    {
        if (source.IsEmpty)
            return;
        lock (_lock)
        {
            _traffic.Writes++;
            _traffic.BytesWritten += (long)source.Length * Unsafe.SizeOf<T>();
            long start = Stopwatch.GetTimestamp();
            target.SubView(0, source.Length).CopyFromCPU(accelerator.DefaultStream, source);
            _traffic.Waiting += Stopwatch.GetElapsedTime(start);
        }
    }

    public void Read<T>(ArrayView<T> source, Span<T> target) where T : unmanaged
    {
        if (source.Length == 0)
            return;
        lock (_lock)
        {
            _traffic.Reads++;
            _traffic.BytesRead += source.LengthInBytes;
            long start = Stopwatch.GetTimestamp();
            source.CopyToCPU(accelerator.DefaultStream, target[..source.IntLength]);
            _traffic.Waiting += Stopwatch.GetElapsedTime(start);
        }
    }

    /// <summary>
    /// Refuses what an OpenCL driver might grant: more memory than there is, or a buffer too long for ILGPU's offsets.
    /// </summary>
    protected virtual void Admit(long length, long bytes)
    {
        if (accelerator is CLAccelerator
            && (length > int.MaxValue || _traffic.BytesHeld + bytes > accelerator.MemorySize))
        {
            throw new InsufficientMemoryException("out of memory");
        }
    }

    /// <summary>Runs a kernel, compiling it on its first use. Tests run its OpenCL source instead.</summary>
    protected virtual void Execute<TKernel>(in TKernel kernel, long items) where TKernel : struct, IKernel
    {
        if (!_kernels.TryGetValue(typeof(TKernel), out Delegate? launcher))
        {
            long start = Stopwatch.GetTimestamp();
            _kernels[typeof(TKernel)] = launcher = CompilerLog.Compile(typeof(TKernel), Load<TKernel>);
            _traffic.Compiling += Stopwatch.GetElapsedTime(start);
        }

        // The emulator pays for each group, so it gets one for each multiprocessor, and its threads loop.
        int size = Math.Min(128, accelerator.MaxNumThreadsPerGroup);
        int most = accelerator.AcceleratorType == AcceleratorType.CPU ? accelerator.NumMultiprocessors : MostGroups;
        var grid = new KernelConfig((int)Math.Min(most, (items + size - 1) / size), size);
        ((Action<AcceleratorStream, KernelConfig, TKernel, long>)launcher)(
            accelerator.DefaultStream, grid, kernel, items);
    }

    private Action<AcceleratorStream, KernelConfig, TKernel, long> Load<TKernel>() where TKernel : struct, IKernel =>
        accelerator.LoadKernel<TKernel, long>(KernelEntry.Run);

    /// <summary>After a kernel has failed, CUDA refuses even to free memory.</summary>
    private void Release(MemoryBuffer buffer)
    {
        try
        {
            buffer.Dispose();
        }
        catch (AcceleratorException error)
        {
            Record(new(Failure.ReasonOf(error), IsFatal: true));
        }
    }
}
