using System.CommandLine;
using System.Text.Json;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Output;

namespace GpuSaddle.Cli.Commands;

/// <summary>Lists what --device can name, and why any device cannot be used.</summary>
internal sealed class DevicesCommand : ToolCommand
{
    private readonly Option<bool> _check, _json;

    public DevicesCommand() : base("devices", "List the devices that a fit can run on.")
    {
        _check = this.AddSwitch("--check", "Test each device's kernels against the CPU's. This takes a few seconds.");
        _json = AddJsonSwitch();
    }

    public override string[] Examples => ["devices --json"];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        IReadOnlyList<DeviceInfo> devices = ComputeDevice.List(parsed.Has(_check));
        if (parsed.Has(_json))
            terminal.PrintJson(json => Write(json, devices));
        else
            terminal.Print(Fact.Table([.. devices.Select(device => new Fact(device.Name, Describe(device)))]));
        return devices.Any(device => device.PassedSelfCheck == false) ? ExitStatus.Failed : ExitStatus.Done;
    }

    private static string Describe(DeviceInfo device) =>
        device.Description + (device.Memory > 0 ? Capacity(device) : "")
        + device.PassedSelfCheck switch { true => "; passed its check", false => "; FAILED its check", null => "" }
        + (device.Problem is null ? "" : $". Not usable: {device.Problem}");

    private static string Capacity(DeviceInfo device) => $", {Words.Bytes(device.Memory)}, "
        + (device.SupportsDouble ? "single and double precision" : "single precision only");

    private static void Write(Utf8JsonWriter json, IEnumerable<DeviceInfo> devices)
    {
        json.WriteStartArray();
        foreach (DeviceInfo device in devices)
        {
            json.WriteStartObject();
            json.WriteString("name", device.Name);
            json.WriteString("kind", device.Kind);
            json.WriteString("description", device.Description);
            json.WriteNumber("memory", device.Memory);
            json.WriteBoolean("supportsDouble", device.SupportsDouble);
            json.WriteBoolean("usable", device.Problem is null);
            json.WriteString("problem", device.Problem);
            if (device.PassedSelfCheck is { } passed)
                json.WriteBoolean("passedSelfCheck", passed);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }
}
