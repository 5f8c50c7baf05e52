using System.Text.RegularExpressions;
using GpuSaddle.Cli;
using GpuSaddle.Cli.Hosting;
using Mono.Cecil;

namespace GpuSaddle.Tests.Cli;

/// <summary>Messages that still name an option in plain text are rewritten by a regular expression.</summary>
public sealed partial class FlagNameTests
{
    [Theory]
    [InlineData("Allow more (FitOptions.MaxPasses).", "Allow more (--max-passes).")]
    [InlineData("use FitOptions.Lambda = X, FitOptions.AutoRank = true.", "use --lambda X --rank auto.")]
    [InlineData("no ReadOptions.Columns, ReadOptions.Values", "no --columns, --values")]
    [InlineData("Raise the limit in FitOptions.Rank, or", "Raise --max-rank, or")]
    [InlineData("(FitOptions.Precision = Precision.Double)", "(--precision double)")]
    [InlineData("give FitOptions.Blend = 0.5.", "give --blend 0.5.")]
    [InlineData("ReadOptions.Quotes = false, or ReadOptions.Quotes = true", "--no-quotes, or --quotes")]
    [InlineData("ReadOptions.DecimalComma = true or ReadOptions.DayFirst = false", "--decimal comma or --month-first")]
    [InlineData("""such as ReadOptions.Columns = "User,2".""", "such as --columns User,2.")]
    [InlineData("""give ReadOptions.Missing = ["-1"].""", "give --missing -1.")]
    [InlineData("""with ReadOptions.Values = { ["Like"] = 1, ["no"] = 0 }.""", "with --values Like=1,no=0.")]
    [InlineData("Cannot read FitOptions.csv.", "Cannot read FitOptions.csv.")]
    public void A_setting_is_spelled_as_its_flag(string library, string tool) =>
        Assert.Equal(tool, FlagNames.In(library));

    [Fact]
    public void Every_option_that_a_message_names_is_a_property_and_has_a_flag()
    {
        string[] flags = [.. Tool.Root().Subcommands.SelectMany(verb => verb.Options).Select(option => option.Name)];
        Match[] named = [.. Texts().SelectMany(text => Property().Matches(text))];
        Assert.NotEmpty(named);
        Assert.All(named, match => Assert.NotNull(
            typeof(Model).Assembly.GetType($"GpuSaddle.{match.Groups[1]}").GetProperty(match.Groups[2].Value)));
        Assert.All(
            Texts().Select(FlagNames.In).SelectMany(text => Flag().Matches(text)),
            flag => Assert.Contains(flag.Value, flags));
    }

    private static List<string> Texts() => [.. new[] { typeof(Model), typeof(MpiJob) }.SelectMany(type =>
    {
        using var module = ModuleDefinition.ReadModule(type.Assembly.Location);
        return module.GetTypes().SelectMany(each => each.Methods).Where(method => method.HasBody)
            .SelectMany(method => method.Body.Instructions).Select(step => step.Operand).OfType<string>().ToList();
    })];

    [GeneratedRegex("--[a-z][a-z-]+")]
    private static partial Regex Flag();

    [GeneratedRegex(@"((?:Fit|Read)Options)\.(\w+)")]
    private static partial Regex Property();
}
