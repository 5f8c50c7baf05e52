using System.CommandLine;
using System.CommandLine.Parsing;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Commands;

/// <summary>What the tool says when it is used wrongly.</summary>
internal static class Usage
{
    /// <summary>The first thing wrong with arguments that did not parse, and where to read more.</summary>
    public static string Complaint(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        if (command is RootCommand)
        {
            string problem = parsed.UnmatchedTokens is [string word, ..]
                ? $"'{word}' is not a command"
                : "Name a command";
            return $"{problem}: choose from {string.Join(", ", command.Subcommands.Select(c => c.Name))}. "
                + "See 'gpusaddle --help'.";
        }
        // The parser takes an unknown option for a file name, and then complains of the word after it.
        string? unknown = parsed.CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens.Select(token => token.Value))
            .Concat(parsed.UnmatchedTokens).FirstOrDefault(word => word is ['-', _, ..]);
        Argument? missing = command.Arguments.FirstOrDefault(each => parsed.GetResult(each)?.Tokens is null or []);
        string complaint = unknown is not null ? $"{command.Name} has no option {unknown}."
            : missing is not null ? $"{command.Name} needs {missing.Name}."
            : parsed.Errors[0].Message;
        return $"{complaint} See 'gpusaddle {command.Name} --help'.";
    }
}
