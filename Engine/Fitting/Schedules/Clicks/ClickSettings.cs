using System.Globalization;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Fitting;

/// <summary>The settings of a model of clicks that validation can choose.</summary>
/// <param name="Rank">The number of components.</param>
/// <param name="Confidence">α in the confidence 1 + α ln(1 + count).</param>
/// <param name="Lambda">λ, under the fit's ridge scaling.</param>
/// <param name="Blend">The neighbours' share of a score.</param>
/// <param name="PopularityDiscount">The neighbours' <see cref="Walk.TargetPower"/>.</param>
/// <param name="ActivityDiscount">The neighbours' <see cref="Walk.UserPower"/>.</param>
internal sealed record ClickSettings(
    int Rank, double Confidence, double Lambda, double Blend = 0, double PopularityDiscount = 0,
    double ActivityDiscount = 0)
{
    // As in a cosine.
    private const double SourcePower = 0.5;

    /// <summary>The same factors without neighbours.</summary>
    public ClickSettings FactorsAlone => new(Rank, Confidence, Lambda);

    /// <summary>The settings' name in a checkpoint.</summary>
    public string Key => string.Create(
        CultureInfo.InvariantCulture, $"{Rank}/{Confidence}/{Lambda}/{Blend}/{PopularityDiscount}/{ActivityDiscount}");

    /// <summary>To three digits, so that what is reported is short, and is exactly what was used.</summary>
    public static double Round(double setting) =>
        double.Parse(setting.ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    public ClickSettings WithFactorsOf(ClickSettings other) =>
        this with { Rank = other.Rank, Confidence = other.Confidence, Lambda = other.Lambda };

    public Walk ToWalk(int neighbours) => new(neighbours, SourcePower, ActivityDiscount, PopularityDiscount);
}
