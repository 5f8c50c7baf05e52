using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>What a column of a <see cref="FeatureTable"/> was taken for.</summary>
public enum FeatureKind
{
    /// <summary>Passed over, since it says nothing that holds for more than one id.</summary>
    Unused,

    /// <summary>Numbers, whose effect need not be linear.</summary>
    Number,

    /// <summary>Dates, or the years that end titles such as "Alien (1979)".</summary>
    Date,

    /// <summary>One label for each id.</summary>
    Category,

    /// <summary>Any number of labels for each id, such as genres or tags.</summary>
    List,

    /// <summary>Free text, taken word by word.</summary>
    Text,

    /// <summary>A vector such as an embedding, or the numbers in lines of id, feature and value.</summary>
    Vector,
}

/// <summary>What was made of one column. <see cref="ToString"/> says it in one line.</summary>
public sealed record FeatureColumn
{
    internal FeatureColumn(string name, FeatureKind kind, int features, int gaps) =>
        (Name, Kind, Features, Gaps) = (name, kind, features, gaps);

    /// <summary>The header's name, or else the position from 1. The years in "title" are "title (year)".</summary>
    public string Name { get; }

    /// <summary>What the column was taken for.</summary>
    public FeatureKind Kind { get; }

    /// <summary>The number of features that it gave.</summary>
    public int Features { get; }

    /// <summary>The number of ids that have no value in it.</summary>
    public int Gaps { get; }

    /// <summary>What an unused column holds, such as "URLs"; null for any other.</summary>
    public string? Holds { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() => $"{Wording.Quote(Name)[1..^1]}: " + (Kind == FeatureKind.Unused
        ? $"passed over, since it holds {Holds}"
        : $"{Kind.ToString().ToLowerInvariant()}, {Wording.Count(Features, "feature")}"
            + (Gaps > 0 ? $", {Wording.Count(Gaps, "gap")}" : ""));
}
