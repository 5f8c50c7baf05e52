using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// Writes a <see cref="SharedInverse{T}"/>'s Q, Qᵀ and spectrum, one after another and padded with zeros to match a
/// line's quads, so that both products read along rows. An item is an element.
/// </summary>
internal readonly struct PadBasisKernel<T>(
    ArrayView<T> target, ArrayView<T> basis, ArrayView<T> spectrum, Lines lines, long padded) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long part = item / padded / padded, j = Component(item / padded % padded), k = Component(item % padded);
        if (j >= lines.Width || k >= lines.Width)
            target[item] = T.Zero;
        else if (part == 2)
            target[item] = spectrum[k];
        else
            target[item] = basis[part == 0 ? (j * lines.Width) + k : (k * lines.Width) + j];
    }

    /// <summary>The width or more for a place in the padding.</summary>
    private long Component(long place)
    {
        if (place >= lines.Stride)
            return lines.Rank + place - lines.Stride;
        return place < lines.Rank ? place : lines.Width;
    }
}

/// <summary>For each line, counts · spectrum + shifts. The counts are empty for none.</summary>
internal readonly record struct Eigenvalues<T>(ArrayView<Quad<T>> Spectrum, ArrayView<T> Counts, ArrayView<T> Shifts)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Quad<T> Divide(Quad<T> numbers, long line, long quad)
    {
        if (Counts.Length == 0)
            return numbers;
        T shift = Shifts[line];
        return numbers.Over(new Quad<T>(shift, shift, shift, shift).Plus(Counts[line], Spectrum[quad]));
    }
}

/// <summary>target = source · matrix, over the eigenvalues. An item is a line and a quad.</summary>
internal readonly struct ChangeBasisKernel<T>(
    FactorView<T> target, FactorView<T> source, ArrayView<Quad<T>> matrix, Eigenvalues<T> eigenvalues) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long width = source.Width, line = item / width, quad = item % width, at = quad;
        Quad<T> sum = default;
        for (long j = 0; j < source.Span; j++, at += Quad.Length * width)
        {
            Quad<T> four = source.At(line, j);
            sum = sum.Plus(four.X, matrix[at]).Plus(four.Y, matrix[at + width])
                .Plus(four.Z, matrix[at + (2 * width)]).Plus(four.W, matrix[at + (3 * width)]);
        }
        if (source.HasBiases)
            sum = sum.Plus(source.Biases[line], matrix[at]);
        target.Set((int)line, (int)quad, eigenvalues.Divide(sum, line, quad));
    }
}
