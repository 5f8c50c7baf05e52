using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>The training entries' values and weights, in the order of the seen items. Explanations need them.</summary>
/// <param name="Values">One for each entry, or a single one that all the entries have.</param>
/// <param name="Weights">The same for the weights.</param>
internal sealed record SeenValues(Reals Values, Reals Weights)
{
    private const string ValuesArray = "seen_values", WeightsArray = "seen_value_weights";

    public (double Value, double Weight) this[int entry] => (At(Values, entry), At(Weights, entry));

    /// <summary>Those of all the team's rows, in its first process.</summary>
    public static SeenValues Of(Observations data, Team team) =>
        new(Joined(data.Values, data.Count, team), Joined(data.Weights, data.Count, team));

    /// <summary>Null for a file that has none.</summary>
    public static SeenValues? Read(ArchiveReader archive, int entries)
    {
        return archive.Has(ValuesArray) ? new(Numbers(ValuesArray, double.MinValue), Numbers(WeightsArray, 0)) : null;

        Reals Numbers(string name, double least)
        {
            Reals numbers = archive.ReadReals(name, least);
            archive.Require(numbers.Length == 1 || numbers.Length == entries, $"the array {name} has the wrong length");
            return numbers;
        }
    }

    public void Write(ArchiveWriter archive)
    {
        archive.AddReals(ValuesArray, Values);
        archive.AddReals(WeightsArray, Weights);
    }

    private static double At(Reals numbers, int entry) => numbers[numbers.Length == 1 ? 0 : entry];

    /// <summary>Null stands for ones. The processes may hold their numbers in different precisions.</summary>
    private static Reals Joined(Reals? own, int count, Team team)
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        // It is enough to find two that differ.
        for (int entry = 0; entry < (own is null ? Math.Min(count, 1) : count) && least >= most; entry++)
            (least, most) = (Math.Min(least, own?[entry] ?? 1), Math.Max(most, own?[entry] ?? 1));
        (least, most) = (-team.Max(-least), team.Max(most));
        if (least == most)
            return Reals.Narrowest([most]);
        if (team.Size == 1 && own?.Length == count)
            return own;
        IEnumerable<double> numbers = Enumerable.Range(0, count).Select(entry => own?[entry] ?? 1);
        return team.Join(team.Any(own?.Doubles is not null)
            ? new Reals(numbers.ToArray())
            : new Reals(numbers.Select(x => (float)x).ToArray()))!;
    }
}
