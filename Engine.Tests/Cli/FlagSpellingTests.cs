using System.Text.RegularExpressions;
using GpuSaddle.Cli;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Data;
using Mono.Cecil;

namespace GpuSaddle.Tests.Cli;

/// <summary>The library's messages name properties, and the tool's name flags.</summary>
public sealed partial class FlagSpellingTests
{
    [Theory]
    [InlineData("MaxPasses", 3, "--max-passes 3")]
    [InlineData("Lambda", 'X', "--lambda X")]
    [InlineData("AutoRank", true, "--rank auto")]
    [InlineData("RidgeScaling", RidgeScaling.SqrtCount, "--ridge-scaling sqrt-count")]
    [InlineData("Blend", 0.5, "--blend 0.5")]
    [InlineData("Quotes", false, "--no-quotes")]
    [InlineData("Quotes", true, "--quotes")]
    [InlineData("DecimalComma", true, "--decimal comma")]
    [InlineData("DayFirst", false, "--month-first")]
    [InlineData("Columns", "User,2", "--columns User,2")]
    [InlineData("Missing", new[] { "-1" }, "--missing -1")]
    public void A_setting_is_spelled_as_its_flag(string name, object value, string flag) =>
        Assert.Equal(flag, FlagSpelling.Of(new Setting("Options", name, value)));

    [Fact]
    public void Settings_that_go_together_can_be_pasted()
    {
        Setting[] both =
        [
            Setting.Read("Values", new Dictionary<string, double> { ["Like"] = 1, ["no"] = 0 }),
            Setting.Fit("Certify", true),
        ];

        Assert.Equal("--values Like=1,no=0 --certify", Setting.SpellWith(FlagSpelling.Of, () => Setting.Join(both)));
        Assert.Equal(
            """ReadOptions.Values = { ["Like"] = 1, ["no"] = 0 }, FitOptions.Certify = true""", Setting.Join(both));
    }

    [Theory]
    [InlineData("--rank 4", "--rank")]
    [InlineData("--rank auto", "--max-rank")]
    [InlineData("--max-rank 4", "--max-rank")]
    public void The_rank_is_spelled_as_the_flag_that_holds_it(string given, string flag) =>
        Assert.Equal(flag, FlagSpelling.For(Tool.Root().Parse($"fit data -o model {given}"))(Setting.Fit("Rank")));

    [Fact]
    public void No_text_in_the_libraries_names_a_flag() =>
        Assert.DoesNotContain(Methods().SelectMany(steps => steps).OfType<string>(), Flag().IsMatch);

    [Fact]
    public void Every_option_that_a_message_names_has_a_flag()
    {
        string[] flags = [.. Tool.Root().Subcommands.SelectMany(verb => verb.Options).Select(option => option.Name)];
        HashSet<string> options =
            [.. typeof(FitOptions).GetProperties().Concat(typeof(ReadOptions).GetProperties()).Select(p => p.Name)];
        string[] named =
        [
            .. Methods().Where(steps => steps.Any(step => step is MethodReference { DeclaringType.Name: "Setting" }))
                .SelectMany(steps => steps.OfType<string>()).Where(options.Contains),
        ];

        Assert.Contains(nameof(FitOptions.MaxPasses), named);
        Assert.All(named, name => Assert.All(
            Flag().Matches(FlagSpelling.Of(new Setting("Options", name))), flag => Assert.Contains(flag.Value, flags)));
    }

    [Fact]
    public void The_tool_names_flags_in_errors_warnings_and_advice()
    {
        using var folder = new TempFolder();
        string[] output = ["-o", folder.PathOf("model.npz")];
        ToolRun.Fit([folder.Write("marks.csv", "a;b;1,234\na;c;2,500"), .. output]).Refused("--decimal comma");

        string[] brief = [ToolRun.Sample("ratings.csv"), .. output, "--max-passes", "3"];
        Assert.Contains("(--max-passes)", ToolRun.Fit(brief).Succeeded().Output);
        Assert.Contains("(--max-passes)", ToolRun.Fit([.. brief, "--json"]).Succeeded().Output);
        ToolRun clicks = ToolRun.Fit([.. brief, "--loss", "implicit", "--no-seen", "--json"]).Succeeded();
        Assert.All([clicks.Output, clicks.Messages], said => Assert.Contains("(--neighbours 0)", said));
    }

    /// <summary>The operands of each method of the libraries.</summary>
    private static List<object[]> Methods() => [.. new[] { typeof(Model), typeof(MpiJob) }.SelectMany(type =>
    {
        using var module = ModuleDefinition.ReadModule(type.Assembly.Location);
        return module.GetTypes().SelectMany(each => each.Methods).Where(method => method.HasBody)
            .Select(method => method.Body.Instructions.Select(step => step.Operand).ToArray()).ToList();
    })];

    [GeneratedRegex("--[a-z][a-z-]+")]
    private static partial Regex Flag();
}
