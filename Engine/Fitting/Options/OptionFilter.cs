namespace GpuSaddle.Fitting;

/// <summary>Lets a problem name the options that it takes, so that one added later is refused too.</summary>
internal static class OptionFilter
{
    private static readonly FitOptions Defaults = new();

    /// <summary>The options that say where and for how long a fit runs, which every problem takes.</summary>
    private static readonly string[] Common =
    [
        nameof(FitOptions.Rank), nameof(FitOptions.Device), nameof(FitOptions.Threads), nameof(FitOptions.Seed),
        nameof(FitOptions.MaxPasses), nameof(FitOptions.TimeLimit),
    ];

    public static void AllowOnly(this FitOptions options, string problem, params string[] names)
    {
        foreach (var option in typeof(FitOptions).GetProperties().ExceptBy([.. Common, .. names], p => p.Name))
        {
            if (!Equals(option.GetValue(options), option.GetValue(Defaults)))
                throw new InputException($"The option {option.Name} does not apply to {problem}.");
        }
    }
}
