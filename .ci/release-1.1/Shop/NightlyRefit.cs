namespace GpuSaddle.Samples;

/// <summary>Fits without the latest days, checks on them, and only then fits to everything and swaps.</summary>
internal static class NightlyRefit
{
    /// <summary>The share of the last trial's score that a new one must reach. Scores vary a little by night.</summary>
    private const double LeastShare = 0.9;

    /// <summary>False when the new model was turned down, so that the old one is still served.</summary>
    public static bool Run(ShopFiles files, FitOptions options, int checkedDays)
    {
        using var database = new ShopDatabase(files.Database);
        options = options with { ItemFeatures = database.Products() };

        // The served model has seen most of the latest days. Starting from it, or comparing with it, would cheat.
        Model? last = File.Exists(files.Trial) ? Model.Load(files.Trial) : null;
        Model trial = Fit(database.Purchases(withoutDays: checkedDays), options with { WarmStart = last });
        if ((Unfinished(trial) ?? Worse(trial, last, database.FirstPurchases(checkedDays))) is { } fault)
            return TurnDown(fault);

        Model model = Fit(database.Purchases(), options with { WarmStart = trial });
        if (Unfinished(model) is { } late)
            return TurnDown(late);

        // Save writes beside the file and then renames, so the service never reads half a model.
        trial.Save(files.Trial);
        model.Save(files.Model);
        Console.WriteLine($"Swapped in {files.Model}.");
        return true;
    }

    private static Model Fit(Observations purchases, FitOptions options)
    {
        FitResult fit = MatrixCompletion.Fit(purchases, options);
        foreach (string warning in purchases.Source.Warnings.Concat(fit.Report.Warnings))
            Console.Error.WriteLine($"warning: {warning}");
        string start = options.WarmStart is null ? "cold" : "warm";
        Console.WriteLine($"Fitted {purchases.Count} purchases in {fit.Report.Passes} passes, from a {start} start.");
        return fit.Model;
    }

    private static string? Unfinished(Model model) =>
        model.Status == FitStatus.Converged ? null : $"the fit ended with {model.Status}";

    private static string? Worse(Model trial, Model? last, Observations latest)
    {
        if (trial.Evaluate(latest) is not { Ranking.Ndcg: var score, BaselineRanking.Ndcg: var popular })
            return "the latest days have no purchase to check it on";
        double? before = last?.Evaluate(latest).Ranking?.Ndcg;
        Console.WriteLine($"NDCG on the latest days: {score:F3}. Best sellers get {popular:F3}"
            + (before is null ? "." : $", and the last trial {before:F3}."));
        return score <= popular ? "it does not beat the best sellers"
            : score < LeastShare * before ? "it is worse than the last trial"
            : null;
    }

    private static bool TurnDown(string reason)
    {
        Console.Error.WriteLine($"The new model was turned down: {reason}.");
        return false;
    }
}
