namespace GpuSaddle.Serving;

/// <summary>One id's entries with the partners that a model knows.</summary>
/// <param name="Partners">Their indices, in ascending order.</param>
/// <param name="Entries">The value and the weight for each, as they were given.</param>
internal sealed record History(int[] Partners, (double Value, double Weight)[] Entries);
