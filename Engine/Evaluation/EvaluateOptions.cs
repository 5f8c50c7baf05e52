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

    /// <summary>Lets the lists hold seen items, so that repeats count as hits.</summary>
    public bool IncludeSeen { get; init; }

    /// <summary>
    /// Takes each test row as a new visitor's session, and predicts each of its steps from those before. The test data
    /// must have an order: see <see cref="ReadOptions.Order"/>.
    /// </summary>
    public bool Sessions { get; init; }

    /// <summary>Ranks only a sample of the users, drawn by their ids, where all of them would take long.</summary>
    public bool Brief { get; init; }

    /// <summary>Null means one for each processor. The figures do not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>The size of the sample, in place of what <see cref="Brief"/> would choose.</summary>
    internal int? MaxUsers { get; init; }
}
