using System.Numerics;
using System.Runtime.Intrinsics;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>Makes the <see cref="Catalogue"/> that suits the processor.</summary>
internal static class Catalogues
{
    /// <summary>Scores in T, with the processor's widest vectors unless <paramref name="wide"/> says.</summary>
    public static Catalogue Of<T>(ScoredItems items, bool? wide = null)
        where T : unmanaged, IFloatingPointIeee754<T> => wide ?? Vector512.IsHardwareAccelerated
            ? new Catalogue<WideLanes<T>, Vector512<T>, T>(items)
            : new Catalogue<PortableLanes<T>, Vector<T>, T>(items);
}
