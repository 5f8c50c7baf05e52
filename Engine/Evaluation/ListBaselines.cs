using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle.Evaluating;

/// <summary>The lists that need no model.</summary>
internal sealed class ListBaselines
{
    private readonly Scorer _model;
    private readonly int[] _popular;
    private readonly int[]? _recent;

    public ListBaselines(Scorer model)
    {
        int[] counts = model.Parts.Columns.Counts;
        _model = model;
        _popular = [.. Enumerable.Range(0, counts.Length).Where(model.Columns.IsTrained).OrderBy(j => -counts[j])];
        _recent = model.Parts.Baseline?.RecentColumns?.Union(_popular).ToArray();
    }

    /// <summary>Whether the model knows what was popular at the end of its training data.</summary>
    public bool HasRecent => _recent is not null;

    /// <summary>The items with the most entries, except these.</summary>
    public int[] Popular(int top, ReadOnlyMemory<int> skipped) => First(_popular, top, skipped);

    /// <summary>The items with the most events lately, except these.</summary>
    public int[] Recent(int top, ReadOnlyMemory<int> skipped) => First(_recent!, top, skipped);

    /// <summary>The user's own items, the most frequent first, and then the popular ones.</summary>
    public int[] BuyAgain(int top, ListCase user)
    {
        int[] own = [.. OwnItems(user).OrderByDescending(item => item.Value).Take(top).Select(item => item.Key)];
        return [.. own, .. First(_recent ?? _popular, top - own.Length, own.Order().ToArray())];
    }

    private static int[] First(int[] items, int top, ReadOnlyMemory<int> skipped)
    {
        int[] list = new int[Math.Min(top, items.Length)];
        int count = 0;
        for (int place = 0; place < items.Length && count < list.Length; place++)
        {
            if (skipped.Span.BinarySearch(items[place]) < 0)
                list[count++] = items[place];
        }
        return count == list.Length ? list : list[..count];
    }

    /// <summary>Each item with its count. The latest come first if that is known, and otherwise the popular.</summary>
    private IEnumerable<KeyValuePair<int, double>> OwnItems(ListCase user)
    {
        if (user.Events is { } events)
            return Enumerable.Reverse(events.Items.ToArray()).AggregateBy(item => item, 0.0, (count, _) => count + 1);
        ModelParts parts = _model.Parts;
        int first = parts.Seen!.RowStarts[user.Row];
        return user.Query.Seen.ToArray()
            .Select((item, place) => KeyValuePair.Create(item, parts.SeenValues?[first + place].Value ?? 1))
            .Where(item => item.Value > 0).OrderByDescending(item => parts.Columns.Counts[item.Key]);
    }
}
