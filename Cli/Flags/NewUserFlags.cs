using System.CommandLine;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Serving;

namespace GpuSaddle.Cli.Flags;

/// <summary>The options that describe users to fold in.</summary>
internal sealed class NewUserFlags(Command command)
{
    private readonly Option<string> _history =
        command.AddFlag("--history", "FILE", "New users' entries, as item,value or user,item,value lines.");

    private readonly FeatureFlag _features =
        new(command, "--user-features", "New users' features, with or without --history.");

    public Option<string> History => _history;

    public Option<string> Features => _features.Option;

    public Option<string>[] Options => [History, Features];

    /// <summary>A warning about items that the model does not know, or null when it knows them all.</summary>
    public static string? Strangers(Model model, IReadOnlyCollection<string>? items, Option source) =>
        items?.Where(id => model.Columns.IndexOf(id) < 0).ToList() is [string first, ..] unknown
            ? $"{unknown.Count:N0} of {Words.Count(items.Count, "item")} in {source.Name} had no effect, "
                + $"being unknown to the model; the first is {Words.Quote(first)}."
            : null;

    public bool AreGiven(ParseResult parsed) => Options.Any(parsed.Has);

    public Observations? Histories(ParseResult parsed, Model model, ReadOptions reading, Terminal terminal)
    {
        if (parsed.GetValue(_history) is not { } path)
            return null;
        var histories = Observations.ReadHistories(InputFile.Of(path), reading, model.ExpectedItems);
        terminal.Describe(histories.Source);
        terminal.Warn(Strangers(model, histories.ColumnIds, _history));
        return histories;
    }

    public IEnumerable<FoldedIn> FoldIn(ParseResult parsed, Model model, ReadOptions reading, Terminal terminal)
    {
        Observations? histories = Histories(parsed, model, reading, terminal);
        if (_features.ReadNew(parsed, reading, terminal, model, areItems: false) is { } features)
            return model.FoldInUsers(histories, features);
        return histories is null ? [] : model.FoldInUsers(histories);
    }
}
