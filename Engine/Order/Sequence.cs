namespace GpuSaddle.Order;

/// <summary>One user's events, the latest last.</summary>
/// <param name="Items">The item of each event.</param>
/// <param name="Steps">Each event's step. They rise by one, and the events of one step are a basket.</param>
internal readonly record struct Sequence(ReadOnlyMemory<int> Items, ReadOnlyMemory<int> Steps)
{
    /// <summary>Older events count only through the user's own factors. This bounds the cost of a request.</summary>
    public const int MostEvents = 1000;

    public int Count => Items.Length;

    public Sequence this[Range events] => new(Items[events], Steps[events]);

    /// <summary>Events that are each a step of their own.</summary>
    public static Sequence Of(int[] items) => new(items, Enumerable.Range(0, items.Length).ToArray());

    /// <summary>The latest events, up to this many.</summary>
    public Sequence Latest(int count) => this[Math.Max(0, Count - count)..];

    /// <summary>These events followed by later ones, whose steps start at zero.</summary>
    public Sequence Then(Sequence later)
    {
        int next = Count == 0 ? 0 : Steps.Span[^1] + 1;
        int[] items = [.. Items.Span, .. later.Items.Span];
        int[] steps = [.. Steps.Span, .. later.Steps.ToArray().Select(step => next + step)];
        return new(items, steps);
    }

    /// <summary>The same events under other numbers, without those whose new number is −1.</summary>
    public Sequence Renumbered(int[] numbers)
    {
        List<int> items = new(Count), steps = new(Count);
        for (int at = 0, last = 0; at < Count; at++)
        {
            if (numbers[Items.Span[at]] < 0)
                continue;
            steps.Add(steps.Count == 0 ? 0 : steps[^1] + (Steps.Span[at] == last ? 0 : 1));
            items.Add(numbers[Items.Span[at]]);
            last = Steps.Span[at];
        }
        return new(items.ToArray(), steps.ToArray());
    }

    /// <summary>The first event after the basket that holds this one.</summary>
    public int EndOfStep(int first) =>
        Steps.Span[first..].IndexOfAnyExcept(Steps.Span[first]) is >= 0 and int length ? first + length : Count;
}
