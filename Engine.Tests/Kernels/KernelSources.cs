using System.Collections.Concurrent;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.IL;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuSaddle.Tests.Kernels;

/// <summary>
/// Every kernel that the product can launch, and the code that ILGPU generates for it without a device.
/// </summary>
internal static class KernelSources
{
    private static readonly ConcurrentDictionary<Type, CLCompiledKernel> OpenCLKernels = [];
    private static readonly ConcurrentDictionary<Type, (string, int)> CudaKernels = [];
    private static readonly Type[] Structs =
    [
        .. typeof(IKernel).Assembly.GetTypes().Concat(typeof(Model).Assembly.GetTypes())
            .Where(type => type.IsValueType),
        typeof(SweepChecks.Example),
    ];

    private static readonly Context Context = Context.Create(builder => builder.DefaultCPU().EnableAlgorithms());

    // A device's first use tells ILGPU which functions to replace.
    static KernelSources() => RuntimeHelpers.RunClassConstructor(typeof(IlgpuDevice).TypeHandle);

    /// <summary>Each kernel with every choice of its type parameters. Warp kernels run in single precision.</summary>
    public static Type[] All { get; } =
        [.. Structs.Where(type => type.IsAssignableTo(typeof(IKernel))).SelectMany(Instantiations)];

    public static Type[] Portable { get; } = [.. All.Where(type => !type.IsAssignableTo(typeof(IWarpKernel)))];

    /// <summary>The kernels of the engine's formulas, which differ from the tests' own only in arithmetic.</summary>
    public static Type[] Formulas { get; } =
        [.. All.Where(type => type.GenericTypeArguments.Any(argument => argument.Assembly == typeof(Model).Assembly))];

    /// <summary>The PTX, and the size of the arguments that ILGPU's own host code packs for it.</summary>
    public static (string Ptx, int ArgumentBytes) Cuda(Type kernel) => CudaKernels.GetOrAdd(kernel, kernel =>
    {
        lock (Context)
        {
            using var backend = new PTXBackend(Context, CudaArchitecture.SM_70, CudaInstructionSet.ISA_70, null);
            var compiled = (PTXCompiledKernel)Compile(backend, kernel);
            var entry = (EntryPoint)typeof(CompiledKernel)
                .GetProperty(nameof(EntryPoint), BindingFlags.Instance | BindingFlags.NonPublic).GetValue(compiled);
            Type[] parameters = [typeof(Kernel), typeof(AcceleratorStream), typeof(KernelConfig), kernel, typeof(long)];
            var pack = new DynamicMethod("Pack", null, parameters, kernel.Module, skipVisibility: true);
            (_, int bytes) = backend.ArgumentMapper.Map(new ILEmitter(pack.GetILGenerator()), entry);
            pack.GetILGenerator().Emit(OpCodes.Ret);
            pack.Invoke(null, new object[parameters.Length]);
            return (compiled.PTXAssembly, bytes);
        }
    });

    public static CLCompiledKernel OpenCL(Type kernel) => OpenCLKernels.GetOrAdd(kernel, kernel =>
    {
        var capabilities = new CLCapabilityContext(
            float16: false, float64: true, genericAddressSpace: true, int64_Atomics: false, subGroups: false);
        lock (Context)
        {
            using var backend = new CLBackend(Context, capabilities, CLDeviceVendor.AMD, CLCVersion.CL20);
            return (CLCompiledKernel)Compile(backend, kernel);
        }
    });

    private static CompiledKernel Compile(Backend backend, Type kernel)
    {
        MethodInfo entry = typeof(KernelEntry).GetMethod(nameof(KernelEntry.Run)).MakeGenericMethod(kernel);
        return backend.Compile(EntryPointDescription.FromExplicitlyGroupedKernel(entry), KernelSpecialization.Empty);
    }

    private static IEnumerable<Type> Instantiations(Type kernel)
    {
        if (!kernel.IsGenericType)
            return [kernel];
        Type[] precisions =
            kernel.IsAssignableTo(typeof(IWarpKernel)) ? [typeof(float)] : [typeof(float), typeof(double)];
        IEnumerable<Type[]> choices = precisions.Select(precision => (Type[])[precision]);
        foreach (Type parameter in kernel.GetGenericArguments().Skip(1))
        {
            string face = parameter.GetGenericParameterConstraints().Single(type => type.IsInterface).Name;
            choices = from chosen in choices
                      from type in Structs.Where(type => type.GetInterface(face) is not null)
                      select (Type[])[.. chosen, type.IsGenericType ? type.MakeGenericType(chosen[0]) : type];
        }
        return choices.Select(kernel.MakeGenericType);
    }
}
