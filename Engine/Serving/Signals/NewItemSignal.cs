using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>
/// The users' scores for an item with clicks of its own. It becomes a neighbour of each item whose list it would enter.
/// </summary>
internal sealed class NewItemSignal : ISignal
{
    private readonly WeightedLists _histories;
    private readonly int _items;
    private readonly Dictionary<int, float> _sources = [];

    /// <param name="walk">The walk that made the table.</param>
    /// <param name="table">Each item's neighbours, best first.</param>
    /// <param name="histories">The users' clicks in training.</param>
    /// <param name="itemTotals">The sum of each item's clicks.</param>
    /// <param name="users">The new item's clicks.</param>
    /// <param name="replaced">The item of the table that it stands for, or −1.</param>
    /// <param name="scale">Multiplies every score.</param>
    public NewItemSignal(
        Walk walk, WeightedLists table, WeightedLists histories, double[] itemTotals, WeightedList users, int replaced,
        double scale)
    {
        (_histories, _items) = (histories, table.Count);
        var visits = new SparseSum(_items);
        double total = 0;
        for (int place = 0; place < users.Count; place++)
        {
            var (user, weight) = users[place];
            WeightedList history = histories[user];
            double before = history.Indices.Span.IndexOf(replaced) is >= 0 and int found ? history[found].Weight : 0;
            double step = weight * Walk.Discount(histories.Total(user) - before + weight, walk.UserPower);
            visits.Add(history, (float)step);
            total += weight;
        }
        double discount = Walk.Discount(total, walk.TargetPower);
        foreach (int item in visits.Touched)
        {
            float weight = (float)(Walk.Discount(itemTotals[item], walk.SourcePower) * discount * visits[item]);
            WeightedList rivals = table[item];
            bool enters = rivals.Count < walk.Neighbours || weight > rivals[rivals.Count - 1].Weight
                || rivals.Indices.Span.Contains(replaced);
            if (enters && item != replaced)
                _sources[item] = (float)(scale * weight);
        }
    }

    public double Of(int candidate) => Score(_histories[candidate], _sources.GetValueOrDefault);

    public void AddTo(SparseSum sum)
    {
        var dense = new float[_items];
        foreach (var (item, weight) in _sources)
            dense[item] = weight;
        for (int user = 0; user < _histories.Count; user++)
        {
            if (Score(_histories[user], item => dense[item]) is > 0 and double score)
                sum.Add(user, score);
        }
    }

    public IEnumerable<(int Item, double Score)> Contributions(int candidate) =>
        throw new InputException("A new item's list cannot be explained in a model with neighbours: its users "
            + "decide together whose neighbour it becomes, so none of them has a share of its own.");

    private static double Score(WeightedList history, Func<int, float> weightOf)
    {
        double score = 0;
        for (int place = 0; place < history.Count; place++)
            score += (double)history[place].Weight * weightOf(history[place].Index);
        return score;
    }
}
