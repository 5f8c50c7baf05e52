using System.Text.RegularExpressions;
using GpuSaddle.Cli;
using GpuSaddle.Input;
using GpuSaddle.Tests.Fitting;

namespace GpuSaddle.Tests.Cli;

/// <summary>What the summary, the report and the help say, and in what order.</summary>
public sealed class SummaryTests
{
    private static readonly Observation[] Cells = Ratings.Planted(80, 50, rank: 2, density: 0.5);

    [Fact]
    public void The_verdict_and_the_next_steps_lead_and_the_solver_comes_last()
    {
        using var fit = new ToolFit(Cells, "--holdout 0.2");

        Assert.Matches(
            "^Result Better than always predicting the mean.*Better than biases alone.*Try next .*--loss implicit"
            + ".*without --holdout.*RMSE.*NDCG@10.*Sample lists.*Model.*Status.*Steps.*Certificate.*Saved",
            fit.Summary());
        Assert.Matches(
            "Better than.*What to try next.*Test scores.*Sample lists.*its settings.*its certificate", fit.PageText);
    }

    [Theory]
    [InlineData("", "no test data.*Try next Add --holdout 0.1.*For top lists, fit with --loss implicit")]
    [InlineData("--max-passes 3", "^Result The fit was stopped at the pass limit.*next The passes ran(?!.*limit of)")]
    [InlineData("--loss implicit --rank 2", "Try next (?!.*For top lists).*limit of 2. --rank auto.*Settings --loss")]
    [InlineData("--exact --rank 2 --max-passes 40", "^(?!.*(Sample lists|--loss implicit))")]
    public void The_next_steps_suit_the_fit(string options, string pattern)
    {
        using var fit = new ToolFit(Cells.Where(cell => cell.Value > 2), options);
        Assert.Matches(pattern, fit.Summary());
    }

    [Fact]
    public void A_model_that_loses_is_called_so_and_its_warning_names_flags()
    {
        using var fit = new ToolFit(
            Ratings.Planted(80, 50, rank: 1, density: 0.3, noise: 3), "--holdout 0.3 --rank 6 --lambda 0.01");
        ToolRun run = fit.Run();

        Assert.Matches("^Result +Worse than always predicting the mean", run.Output);
        Assert.Contains("class=\"worse\"", fit.Page);
        Assert.All([run.Messages, fit.PageText, fit.Json().GetProperty("warnings").ToString()], said =>
            Assert.Matches("does worse on the test data.*--lambda.*--loss huber", said));
    }

    [Fact]
    public void Names_ids_and_column_names_stay_text_on_the_page_and_on_the_terminal()
    {
        const string Markup = "<b>&\e[2J";
        using var fit = new ToolFit(Cells.Select(cell => cell with { Row = Markup + cell.Row }), "--rank 2");
        string items = fit.Folder.Write("items.csv", $"item,title,{Markup}\n"
            + string.Concat(Enumerable.Range(0, 50).Select(j => $"i{j},{Markup} film{j},kind{j % 3}\n")));
        ToolRun run = fit.With("--names", items).With("--item-features", items).Run();

        Assert.Contains("[2J film", run.Output);
        Assert.DoesNotContain('\e', run.Output + run.Messages);
        Assert.Contains($"{Markup} film", fit.PageText);
        Assert.DoesNotContain("<b>", fit.Page);
    }

    [Fact]
    public void No_two_plots_share_an_id()
    {
        using var fit = new ToolFit(Cells, "--rank 2");
        fit.Run();
        string[] Found(string pattern) => [.. Regex.Matches(fit.Page, pattern).Select(match => match.Groups[1].Value)];

        Assert.Distinct(Found(" id=\"(.*?)\""));
        Assert.Equal(Found(" id=\"(.*?)\""), Found(@"url\(#(.*?)\)"));
    }

    [Fact]
    public void Names_are_refused_where_nothing_would_show_them() =>
        ToolRun.Of("fit", "data.csv", "-o", "model.npz", "--names", "names.csv", "--json").Refused("--names");

    [Fact]
    public void The_help_has_every_option_once_and_groups_those_of_fit()
    {
        Assert.All(Tool.Root().Subcommands, command =>
        {
            string help = ToolRun.Of(command.Name, "--help").Succeeded().Output;
            Assert.All(command.Options, option => Assert.Single(Regex.Matches(help, $@"\n  (-o, )?{option.Name}\s")));
            Assert.Contains($"\n  {command.Name} ", ToolRun.Of("--help").Succeeded().Output);
        });
        Assert.Matches(
            "Output: -o, --output MODEL .* Testing against baselines: --test .* Model: --loss .* --half-life .* "
            + "Solver and certificate: --method .* Running: --device .* --mpi .* Reading files: --columns ",
            ToolFit.OnOneLine(ToolRun.Of("fit", "--help").Output));
    }
}
