using System.Text;
using Microsoft.Extensions.Configuration;

namespace GpuSaddle.Tests.Embedding;

/// <summary>Options from configuration, through our binder and through the framework's.</summary>
public class ConfigurationTests
{
    [Fact]
    public void Both_binders_set_what_is_given_and_keep_the_other_defaults()
    {
        var section = Section("Device=cpu", "rank=8", "Loss=huber", "Lambda=2.5", "TimeLimit=00:10:00", "Biases=false");
        var expected = new FitOptions
        {
            Device = ComputeDevice.Cpu,
            Rank = 8,
            Loss = Loss.Huber,
            Lambda = 2.5,
            TimeLimit = TimeSpan.FromMinutes(10),
            Biases = false,
        };

        Assert.Equal(expected, Bind<FitOptions>(section));
        Assert.Equal(expected with { RidgeScaling = RidgeScaling.Constant }, section.Get<FitOptions>());
    }

    [Theory]
    [InlineData(RidgeScaling.Confidence, "Loss=Implicit")]
    [InlineData(RidgeScaling.Constant, "Loss=Implicit", "Lambda=3")]
    [InlineData(RidgeScaling.Constant, "Loss=Implicit", "RidgeScaling=Constant")]
    public void A_scaling_that_is_not_given_follows_the_other_options(RidgeScaling expected, params string[] settings)
    {
        Assert.Equal(expected, Bind<FitOptions>(Section(settings)).RidgeScaling);
        Assert.Equal(expected, Section(settings).Get<FitOptions>().RidgeScaling);
    }

    [Fact]
    public void Lists_dictionaries_and_encodings_are_bound()
    {
        string[] codes = [.. Enumerable.Range(0, 12).Select(k => $"{-k}")];
        var reading = Bind<ReadOptions>(Section(
            [.. codes.Select((code, k) => $"Missing:{k}={code}"), "Values:buy=5", "Encoding=latin1", "Threads="]));

        Assert.Equal(codes, reading.Missing);
        Assert.Equal(new("buy", 5), Assert.Single(reading.Values));
        Assert.Equal((Encoding.Latin1, null), (reading.Encoding, reading.Threads));
        Assert.Equal(["a"], Bind<RecommendOptions>(Section("Deny:0=a")).Deny);
        Assert.Empty(Bind<RecommendOptions>(Section("Allow=")).Allow);
    }

    [Theory]
    [InlineData("Rnak=8", "FitOptions has no option 'Rnak'")]
    [InlineData("Rank=8.5", "FitOptions.Rank needs a whole number, not '8.5'")]
    [InlineData("Rank:Most=8", "FitOptions.Rank takes one value")]
    [InlineData("Lambda=1,5", "needs a number")]
    [InlineData("Certify=yes", "true or false")]
    [InlineData("TimeLimit=30", "HH:MM:SS")]
    [InlineData("Loss=clicks", "one of Squared")]
    [InlineData("Loss=99", "one of Squared")]
    [InlineData("Device=gpu", "no device called 'gpu'")]
    [InlineData("WarmStart=model.npz", "FitOptions.WarmStart holds data")]
    public void A_setting_that_cannot_be_used_is_named(string setting, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Bind<FitOptions>(Section(setting))).Message);

    [Theory]
    [InlineData("Device=gpu")]
    [InlineData("WarmStart=model.npz")]
    [InlineData("ItemFeatures=items.csv")]
    public void The_frameworks_binder_refuses_these_too(string setting) => Assert.IsType<InputException>(
        Assert.Throws<InvalidOperationException>(Section(setting).Get<FitOptions>).InnerException);

    private static T Bind<T>(IConfigurationSection section) where T : class, new() =>
        OptionBinder.Bind<T>(section.AsEnumerable(makePathsRelative: true));

    private static IConfigurationSection Section(params string[] settings) => new ConfigurationBuilder()
        .AddInMemoryCollection(settings.Select(pair => pair.Split('=')).ToDictionary(p => $"Fit:{p[0]}", p => p[1]))
        .Build().GetSection("Fit");
}
