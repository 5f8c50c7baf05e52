using GpuSaddle.Data;

namespace GpuSaddle.Tests.Cli;

/// <summary>The training file's column names choose the columns of the files that are scored with its model.</summary>
public sealed class RememberedColumnTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _model, _later, _plain;

    public RememberedColumnTests()
    {
        string[][] cells =
            [.. File.ReadLines(ToolRun.Sample("ratings.csv")).Skip(1).Take(400).Select(line => line.Split(','))];
        string Write(string name, string header, Func<string[], string> line) =>
            _folder.Write(name, string.Join('\n', cells.Select(line).Prepend(header)));
        string train = Write("train.csv", "what,who,much,trust", cell => $"{cell[1]},{cell[0]},{cell[2]},2");
        _plain = Write("plain.csv", "user,item,rating", cell => $"{cell[0]},{cell[1]},{cell[2]}");
        // The usual names are here too, over the wrong columns.
        _later = Write("later.csv", "much,user,what,who,rating", cell => $"{cell[2]},x,{cell[1]},{cell[0]},1");
        _model = _folder.PathOf("model.npz");
        Fit(train, "--columns", "2,1,3,4", "--holdout", "0.1");
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("predict")]
    [InlineData("evaluate")]
    [InlineData("recommend", "--history")]
    public void A_command_finds_them_in_any_order(string command, params string[] flag)
    {
        string Output(string file) => ToolRun.Of([command, _model, .. flag, file]).Succeeded().Output;

        Assert.Equal(Output(_plain), Output(_later));
    }

    [Fact]
    public void Predict_finds_them_in_a_history_too() => Assert.Equal(
        ToolRun.Of("predict", _model, _plain, "--history", _plain).Succeeded().Output,
        ToolRun.Of("predict", _model, _plain, "--history", _later).Succeeded().Output);

    [Fact]
    public void A_history_of_one_user_needs_only_the_others()
    {
        string Output(string history) =>
            ToolRun.Of("recommend", _model, "--history", _folder.Write("history.csv", history)).Succeeded().Output;

        Assert.Equal(Output("Last River,5\nLast Harbour,1\n"), Output("much,what\n5,Last River\n1,Last Harbour\n"));
    }

    [Fact]
    public void A_fits_test_file_has_the_columns_that_were_guessed_for_its_data()
    {
        string data = _folder.Write("data.csv", File.ReadAllText(_plain).Replace("user,item,rating", "who,what,much"));

        Assert.Equal(TestError(Fit(data, "--test", _plain)), TestError(Fit(data, "--test", _later)));
    }

    [Fact]
    public void The_library_reads_a_file_as_the_model_read_its_own()
    {
        Model model = Model.Load(_model);

        Assert.Equal(["who", "what", "much"], model.ColumnNames);
        Assert.Equal(
            model.Evaluate(Observations.Read(_plain)).Errors,
            model.Evaluate(Observations.Read(_later, new() { PreferredColumns = model.ColumnNames })).Errors);
    }

    private static double TestError(ToolRun fit) => fit.Json.GetProperty("test").GetProperty("rmse").GetDouble();

    private ToolRun Fit(string data, params string[] options) =>
        ToolRun.Fit([data, "-o", _model, "--rank", "2", "--lambda", "2", "--json", .. options]).Succeeded();
}
