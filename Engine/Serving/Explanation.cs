using System.Text.Json.Serialization;

namespace GpuSaddle;

/// <summary>Why an item is in a user's list.</summary>
/// <param name="Id">The item.</param>
/// <param name="Score">Its score in the list.</param>
/// <param name="Because">
/// The items of the user's history that raise its score most, greatest share first. It is empty when none raises it.
/// </param>
public sealed record Explanation(string Id, double Score, IReadOnlyList<Reason> Because)
{
    /// <summary>The signal that gave the most to its score; null unless the model uses order.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Signal? Signal { get; init; }
}

/// <summary>An item of a user's history, and what it does for a recommendation.</summary>
/// <param name="Id">The item.</param>
/// <param name="Value">
/// The value that the user gave it. A low rating is a reason too, for an item that those who dislike it tend to like.
/// </param>
/// <param name="Share">
/// What it adds to the score, before the logistic function or the exponential under those two losses.
/// </param>
public readonly record struct Reason(string Id, double Value, double Share);
