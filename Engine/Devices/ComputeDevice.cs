using System.ComponentModel;
using System.Globalization;
using GpuSaddle.Devices;
using ILGPU.Runtime;

namespace GpuSaddle;

/// <summary>Where a fit runs, or a batch of lists is scored.</summary>
[TypeConverter(typeof(OptionText.Converter))]
public sealed record ComputeDevice
{
    private ComputeDevice(string kind, int? number = null, LentAccelerator? lent = null) =>
        (Kind, Number, Lent) = (kind, number, lent);

    /// <summary>A GPU where one is usable and the problem repays its start-up; otherwise <see cref="Cpu"/>.</summary>
    public static ComputeDevice Auto { get; } = new("auto");

    /// <summary>Threads and vector instructions.</summary>
    public static ComputeDevice Cpu { get; } = new(DeviceKinds.Cpu);

    /// <summary>
    /// False if this machine plainly has no GPU. Unlike <see cref="List"/>, it starts no driver, and works under Native
    /// AOT.
    /// </summary>
    public static bool MayHaveGpu => Drivers.MayHaveGpu();

    internal string Kind { get; }

    /// <summary>Whether the choice is left to us, so that a fit may move to the CPU if its GPU fails.</summary>
    internal bool IsAuto => Kind == Auto.Kind;

    /// <summary>Whether work may be done on the CPU, with a warning, where a GPU cannot do it.</summary>
    internal bool MayUseCpu => IsAuto || IsPreference || Kind == DeviceKinds.Cpu;

    /// <summary>Whether the device is named by us and not by the user.</summary>
    internal bool IsPreference { get; private init; }

    internal int? Number { get; }

    internal LentAccelerator? Lent { get; private init; }

    /// <summary>Reads <c>auto</c>, <c>cpu</c>, <c>cuda[:N]</c>, <c>opencl[:N]</c> or <c>ilgpu-cpu</c>.</summary>
    /// <exception cref="InputException">
    /// The text is none of these. Whether the device exists is checked by the fit.
    /// </exception>
    public static ComputeDevice Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return text.Trim().ToLowerInvariant().Split(':') switch
        {
            [var kind and ("auto" or DeviceKinds.Cpu or DeviceKinds.Cuda or DeviceKinds.OpenCL or DeviceKinds.Emulator)]
                => new(kind),
            [var kind and (DeviceKinds.Cuda or DeviceKinds.OpenCL), var digits]
                when int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
                => new(kind, number),
            _ => throw new InputException(
                $"There is no device called '{text}'. Use auto, cpu, cuda, cuda:N, opencl, opencl:N or ilgpu-cpu."),
        };
    }

    /// <summary>
    /// An accelerator that the application owns; no fit disposes it. Its context needs <c>EnableAlgorithms()</c>, and
    /// the application must not use it from another thread during a fit.
    /// </summary>
    public static ComputeDevice From(Accelerator accelerator)
    {
        ArgumentNullException.ThrowIfNull(accelerator);
        return new(DeviceKinds.Of(accelerator.Device), lent: new(accelerator));
    }

    /// <summary>Every device on this machine, usable or not, starting with <see cref="Cpu"/>.</summary>
    /// <param name="check">Whether to run each usable ILGPU device's self-check, which takes a few seconds.</param>
    public static IReadOnlyList<DeviceInfo> List(bool check = false) => DeviceCatalog.Describe(check);

    /// <summary>The name that <see cref="Parse"/> reads.</summary>
    public override string ToString() => Number is null ? Kind : $"{Kind}:{Number}";

    /// <summary>For further work of any size: the back end that this choice led to, or failing that the CPU.</summary>
    internal ComputeDevice Preferring(string backend) =>
        backend == DeviceKinds.Cpu ? Cpu : Parse(backend) with { Lent = Lent, IsPreference = true };

    /// <summary><see cref="Auto"/> as if this were the only GPU, and every problem were worth it.</summary>
    internal static ComputeDevice AutoWith(Accelerator accelerator) => new(Auto.Kind, lent: new(accelerator));
}
