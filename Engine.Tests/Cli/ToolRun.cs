using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using GpuSaddle.Cli;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Input;

namespace GpuSaddle.Tests.Cli;

/// <summary>What one run of the tool printed and returned.</summary>
internal sealed record ToolRun(int Status, string Output, string Messages)
{
    public JsonElement Json => JsonElement.Parse(Output);

    public string[] Lines => Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public static string Device => TestDevice.Current.ToString();

    public static string Sample(string name) => Path.Combine(Needs.Repository, "samples", name);

    /// <summary>Runs the tool in this process.</summary>
    public static ToolRun Of(params string[] arguments) => Of(interactive: false, arguments);

    public static ToolRun Of(bool interactive, params string[] arguments)
    {
        using var output = new MemoryStream();
        using var messages = new StringWriter();
        using var interrupts = new Interrupts();
        int status = Tool.Run(arguments, new Terminal(output, messages, interactive, interrupts));
        return new(status, Encoding.UTF8.GetString(output.ToArray()), messages.ToString());
    }

    /// <summary>Fits in this process, on the device under test.</summary>
    public static ToolRun Fit(params string[] arguments) => Of(["fit", .. arguments, "--device", Device]);

    /// <summary>Runs a shell script in which "gpusaddle" is the tool, as a process of its own.</summary>
    public static ToolRun InShell(string folder, string script)
    {
        using Process shell = StartShell(folder, script);
        shell.StandardInput.Close();
        return Finish(shell);
    }

    /// <summary>In the script, <c>exec "$DOTNET" "$TOOL"</c> makes the tool the process that is returned.</summary>
    /// <remarks>$DEVICE names the device under test.</remarks>
    public static Process StartShell(string folder, string script) => Process.Start(
        new ProcessStartInfo(Needs.Program("sh"), ["-ec", "gpusaddle() { \"$DOTNET\" \"$TOOL\" \"$@\"; }\n" + script])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment =
            {
                ["DOTNET"] = Path.GetFullPath("../../../dotnet", RuntimeEnvironment.GetRuntimeDirectory()),
                ["TOOL"] = typeof(Tool).Assembly.Location,
                ["DEVICE"] = Device,
            },
        });

    public static ToolRun Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> messages = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(TimeSpan.FromMinutes(3)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail("The tool did not end.");
        }
        return new(process.ExitCode, output.Result, messages.Result);
    }

    public ToolRun Succeeded()
    {
        Assert.True(Status == 0, $"Exit status {Status}: {Messages}");
        return this;
    }

    /// <summary>Asserts exit status 2, no result, and one line of error that holds the given words.</summary>
    public void Refused(string words)
    {
        Assert.True(Status == 2, $"Exit status {Status}: {Messages}");
        Assert.Empty(Output);
        string error = Messages.TrimEnd().Split('\n')[^1];
        Assert.StartsWith("error: ", error);
        Assert.Contains(words, error, StringComparison.OrdinalIgnoreCase);
    }
}
