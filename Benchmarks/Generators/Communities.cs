namespace GpuSaddle.Benchmarks.Generators;

/// <summary>
/// Sparse clicks from many small communities, which is more than a few factors can hold. Each user belongs to two, and
/// also clicks on what is popular everywhere.
/// </summary>
internal static class Communities
{
    private const int CommunityItems = 40, UsualClicks = 20;
    private const double PopularShare = 0.2;

    /// <summary>About twenty clicks for each user. Every item has one if there are at most two for each user.</summary>
    public static IEnumerable<Observation> Clicks(int users, int items, int seed = 1)
    {
        var random = new Random(seed);
        int Skewed(int count, double power) => (int)(count * Math.Pow(random.NextDouble(), power));
        for (int user = 0; user < users; user++)
        {
            int first = 2 * user % items;
            int[] homes = [first / CommunityItems, random.Next(items / CommunityItems)];
            HashSet<int> clicked = [first, (first + 1) % items];
            for (int count = random.Next(UsualClicks / 2, (3 * UsualClicks / 2) + 1); clicked.Count < count;)
            {
                clicked.Add(random.NextDouble() < PopularShare
                    ? Skewed(items, power: 5)
                    : (homes[random.Next(homes.Length)] * CommunityItems) + Skewed(CommunityItems, power: 2));
            }
            foreach (int item in clicked)
                yield return new($"u{user}", $"i{item}", 1);
        }
    }
}
