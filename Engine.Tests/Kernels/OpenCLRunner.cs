using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using GpuSaddle.Kernels.Ilgpu;
using ILGPU;
using ILGPU.Runtime;

namespace GpuSaddle.Tests.Kernels;

/// <summary>
/// A device that runs each kernel's generated OpenCL C through the C API of Oclgrind, which ILGPU
/// refuses. Buffers live in the emulator's memory, and are copied in and out around each launch.
/// </summary>
internal sealed unsafe class OpenCLRunner : IlgpuDevice, IDisposable
{
    private const int GroupSize = 8;
    private readonly Dictionary<Type, nint> _kernels = [];
    private readonly nint _library, _device, _context, _queue;

    public OpenCLRunner(Emulator emulator, nint library) : base(emulator.Accelerator)
    {
        const int AnyDevice = 0xF;
        _library = library;
        nint platform, device;
        int error;
        Check(Call("clGetPlatformIDs", 1, (nint)(&platform)));
        Check(Call("clGetDeviceIDs", platform, AnyDevice, 1, (nint)(&device)));
        _device = device;
        _context = Call("clCreateContext", 0, 1, (nint)(&device), 0, 0, (nint)(&error));
        _queue = Call("clCreateCommandQueue", _context, device, 0, (nint)(&error));
        Check(error);
    }

    public IEnumerable<Type> Launched => _kernels.Keys;

    public void Dispose()
    {
        foreach (nint kernel in _kernels.Values)
            Call("clReleaseKernel", kernel);
        Call("clReleaseCommandQueue", _queue);
        Call("clReleaseContext", _context);
    }

    protected override void Execute<TKernel>(in TKernel kernel, long items)
    {
        if (!_kernels.TryGetValue(typeof(TKernel), out nint compiled))
            _kernels[typeof(TKernel)] = compiled = Build(typeof(TKernel));
        List<MemoryBuffer> views = [];
        List<byte> fields = [];
        Flatten(kernel, views, fields);

        // ILGPU passes a buffer for each view, and then the kernel's own parameters.
        Dictionary<MemoryBuffer, nint> copies = views.Distinct().ToDictionary(buffer => buffer, CopyIn);
        byte[][] arguments =
            [.. views.Select(view => BitConverter.GetBytes(copies[view])), [.. fields], BitConverter.GetBytes(items)];
        foreach ((int index, byte[] argument) in arguments.Index())
        {
            fixed (byte* bytes = argument)
                Check(Call("clSetKernelArg", compiled, index, argument.Length, (nint)bytes));
        }
        long local = GroupSize, global = Math.Min((items + local - 1) / local, 64) * local;
        Check(Call("clEnqueueNDRangeKernel", _queue, compiled, 1, 0, (nint)(&global), (nint)(&local)));
        foreach ((MemoryBuffer buffer, nint copy) in copies)
        {
            Check(Call("clEnqueueReadBuffer", _queue, copy, 1, 0, (nint)buffer.LengthInBytes, buffer.NativePtr));
            Check(Call("clReleaseMemObject", copy));
        }
    }

    /// <summary>
    /// Lays a value out as ILGPU's host code does, with two longs for a view, and gives its alignment.
    /// </summary>
    private static int Flatten(object value, List<MemoryBuffer> views, List<byte> bytes)
    {
        if (value is IContiguousArrayView view)
        {
            views.Add(view.Buffer);
            return Flatten((view.Index, view.Length), views, bytes);
        }
        FieldInfo[] fields =
            value.GetType().GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic);
        if (value.GetType().IsPrimitive || fields.Length == 0)
        {
            byte[] number = fields.Length == 0 ? [0] : BitConverter.GetBytes((dynamic)value);
            Pad(bytes, number.Length);
            bytes.AddRange(number);
            return number.Length;
        }
        int alignment = fields.Max(field => Flatten(field.GetValue(value), views, bytes));
        Pad(bytes, alignment);
        return alignment;
    }

    private static void Pad(List<byte> bytes, int alignment) =>
        bytes.AddRange(new byte[-bytes.Count & (alignment - 1)]);

    private static void Check(nint status) => Assert.Equal(0, (int)status);

    private nint CopyIn(MemoryBuffer buffer)
    {
        const int ReadWriteCopy = 1 | 32;
        return Call("clCreateBuffer", _context, ReadWriteCopy, (nint)buffer.LengthInBytes, buffer.NativePtr);
    }

    private nint Build(Type kernel)
    {
        const int BuildLog = 0x1183;
        var compiled = KernelSources.OpenCL(kernel);
        fixed (byte* source = Encoding.UTF8.GetBytes(compiled.Source + '\0'), log = new byte[1 << 20],
            name = Encoding.UTF8.GetBytes(compiled.Name + '\0'), options = "-cl-std=CL1.2 -D__generic=global -w"u8)
        {
            byte* text = source;
            nint program = Call("clCreateProgramWithSource", _context, 1, (nint)(&text));
            if ((int)Call("clBuildProgram", program, 0, 0, (nint)options) != 0)
            {
                Call("clGetProgramBuildInfo", program, _device, BuildLog, 1 << 20, (nint)log);
                Assert.Fail($"{kernel}: {Marshal.PtrToStringUTF8((nint)log)}");
            }
            nint built = Call("clCreateKernel", program, (nint)name);
            Call("clReleaseProgram", program);
            return built;
        }
    }

    /// <summary>
    /// Every argument here is an integer or a pointer, and C ignores the zeros that follow a function's own.
    /// </summary>
    private nint Call(string function, params ReadOnlySpan<nint> arguments)
    {
        Span<nint> a = stackalloc nint[9];
        a.Clear();
        arguments.CopyTo(a);
        var call = (delegate* unmanaged<nint, nint, nint, nint, nint, nint, nint, nint, nint, nint>)
            NativeLibrary.GetExport(_library, $"_{function}");
        return call(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8]);
    }
}
