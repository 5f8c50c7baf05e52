using System.CommandLine;

return new RootCommand("Low-rank matrix completion.").Parse(args).Invoke();
