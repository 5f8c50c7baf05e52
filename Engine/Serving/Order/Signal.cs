using System.Text.Json.Serialization;
using GpuSaddle.Data;
using GpuSaddle.Order;

namespace GpuSaddle;

/// <summary>A part of the score of a model that uses order.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<Signal>))]
public enum Signal
{
    /// <summary>The user's taste over their whole history, by the factors.</summary>
    Factors,

    /// <summary>Likeness to the user's latest items, by the factors.</summary>
    Recency,

    /// <summary>Others who had the user's items also had this one.</summary>
    Neighbours,

    /// <summary>It often comes just after or before the user's latest items.</summary>
    Transitions,

    /// <summary>The user has had it before.</summary>
    Repeats,

    /// <summary>It is popular, lately or of all time.</summary>
    Popularity,
}
