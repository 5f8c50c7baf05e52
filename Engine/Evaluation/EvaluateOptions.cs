using System.Text.Json.Serialization;

namespace GpuSaddle;

/// <summary>How a model is scored on held-out observations.</summary>
[JsonConverter(typeof(OptionsJsonConverter<EvaluateOptions>))]
public sealed record EvaluateOptions
{
    /// <summary>The length of the lists that are judged. Zero skips the costly ranking metrics.</summary>
    public int Top { get; init; } = 10;

    /// <summary>
    /// The least value that makes a test item one to recommend. Null means every rating, every like and every positive
    /// count.
    /// </summary>
    public double? RelevantFrom { get; init; }

    /// <summary>Whether ratings are held within the range seen in training.</summary>
    public bool Clip { get; init; } = true;

    /// <summary>Where the lists are scored, as <see cref="RecommendOptions.Device"/>.</summary>
    public ComputeDevice Device { get; init; } = ComputeDevice.Auto;
}
