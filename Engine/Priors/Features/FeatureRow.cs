using GpuSaddle.Data;
using GpuSaddle.Features;

namespace GpuSaddle.Priors;

/// <summary>One id's features, as the blocks of a side's encoder have them.</summary>
/// <param name="Blocks">One for each of the encoder's.</param>
/// <param name="Row">The id's row in them.</param>
internal readonly record struct FeatureRow(IReadOnlyList<FeatureBlock> Blocks, int Row);
