using GpuSaddle.Models;

namespace GpuSaddle;

/// <summary>A fitted model. It is immutable, holds no device memory, and many threads can query it at once.</summary>
public sealed partial class Model
{
    internal Model(ModelParts parts) => Parts = parts;

    /// <summary>The number of components.</summary>
    public int Rank => Parts.Rank;

    internal ModelParts Parts { get; }
}
