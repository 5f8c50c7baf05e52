namespace GpuSaddle.Samples;

/// <summary>A user was shown two items, and chose one.</summary>
internal readonly record struct Choice(int User, int Winner, int Loser)
{
    public double Margin(FactorPair x) => x[User, Winner] - x[User, Loser];
}

/// <summary>
/// Bradley and Terry's model of choices: f(X) = Σ ln(1 + e^−margin), where X holds each user's liking for each item.
/// Its derivatives have two cells for each choice, so neither they nor X are ever formed.
/// </summary>
internal sealed class Preferences(int users, int items, Choice[] choices) : IMatrixFunction
{
    public int Rows => users;

    public int Columns => items;

    /// <summary>The chance of a choice with this margin.</summary>
    public static double Chance(double margin) => 1 / (1 + Math.Exp(-margin));

    public double Value(FactorPair x) => choices.Sum(choice => -Math.Log(Chance(choice.Margin(x))));

    public void AddGradientProducts(FactorPair x, FactorPair by, FactorPair result)
    {
        foreach (Choice choice in choices)
            Add(choice, Chance(choice.Margin(x)) - 1, by, result);
    }

    public void AddHessianProducts(FactorPair x, FactorPair direction, FactorPair by, FactorPair result)
    {
        foreach (Choice choice in choices)
        {
            double chance = Chance(choice.Margin(x));
            Add(choice, chance * (1 - chance) * choice.Margin(direction), by, result);
        }
    }

    /// <summary>Adds the products of the matrix that has +slope at the winner and −slope at the loser.</summary>
    private static void Add(Choice choice, double slope, FactorPair by, FactorPair result)
    {
        var (user, winner, loser) = choice;
        for (int k = 0; k < by.Rank; k++)
        {
            result.U[user, k] += slope * (by.V[winner, k] - by.V[loser, k]);
            result.V[winner, k] += slope * by.U[user, k];
            result.V[loser, k] -= slope * by.U[user, k];
        }
    }
}
