using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Tests.Kernels;

/// <summary>Every loss struct, found by reflection so that a new one is tested without being listed.</summary>
internal static class AllLosses
{
    public static Type[] Definitions { get; } =
    [
        .. typeof(ILoss<>).Assembly.GetTypes().Where(type => type.IsValueType && type.GetInterfaces()
            .Any(face => face.IsGenericType && face.GetGenericTypeDefinition() == typeof(ILoss<>))),
    ];

    public static Type InTurn(int turn) => Definitions[turn % Definitions.Length];

    /// <summary>The loss, with 0.75 for any parameter that it takes.</summary>
    public static ILoss<T> Create<T>(Type definition) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Type type = definition.MakeGenericType(typeof(T));
        int parameters = type.GetConstructors().FirstOrDefault()?.GetParameters().Length ?? 0;
        return (ILoss<T>)Activator.CreateInstance(
            type, [.. Enumerable.Repeat<object>(T.CreateChecked(0.75), parameters)]);
    }

    public static ILossSum<T> Bind<T>(Type definition, ISparse<T> cells, Slice<T> targets, Slice<T> weights)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ILoss<T> loss = Create<T>(definition);
        return (ILossSum<T>)typeof(ISparse<T>).GetMethod(nameof(cells.Bind)).MakeGenericMethod(loss.GetType())
            .Invoke(cells, [loss, targets, weights]);
    }
}
