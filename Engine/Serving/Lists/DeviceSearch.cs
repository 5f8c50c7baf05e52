using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Serving;

/// <summary>A query's best candidates by their factors, and the greatest such score that any other may have.</summary>
internal sealed record Leaders(int[] Indices, double Ceiling);

/// <summary>
/// Finds the best candidates of one batch by their factors, on the device that was asked for. It opens the device when
/// it is first used, and gives the work back to the CPU where the choice allows.
/// </summary>
/// <param name="request">What is asked of the lists.</param>
/// <param name="device">The choice of device.</param>
/// <param name="expected">About how many queries the batch has.</param>
internal sealed class DeviceSearch(ListRequest request, ComputeDevice device, long expected) : IDisposable
{
    private readonly List<string> _warnings = [];

    // A spare leader shows that the device's round-off has kept no better candidate out.
    private readonly int _count = Math.Min(request.Count + 1, IDeviceCatalogue.LongestList);
    private IDeviceCatalogue? _catalogue;
    private bool[] _denied = [];
    private bool _isOpened;

    /// <summary>Each query's best candidates, or null, for the CPU to find them.</summary>
    /// <exception cref="InputException">A named device is absent or unusable.</exception>
    /// <exception cref="DeviceException">A named device failed.</exception>
    public Leaders[]? Leaders(IEnumerable<ScoreQuery> queries)
    {
        try
        {
            if (!_isOpened && queries.Any())
                Open();
            return _catalogue?.Search([.. queries], _count, _denied).Select(best => new Leaders(
                Array.ConvertAll(best, entry => entry.Index),
                best.Length < _count ? double.NegativeInfinity : best[^1].Score)).ToArray();
        }
        catch (DeviceFaultException fault)
        {
            if (!device.MayUseCpu)
                throw new DeviceException($"{fault.Message} The device cpu gives the same lists.", fault);
            _warnings.Add($"{fault.Message} The rest of the lists were scored on the CPU.");
            Dispose();
            return null;
        }
    }

    /// <summary>What the user should know, and has not yet been told.</summary>
    public string[] TakeWarnings()
    {
        string[] warnings = [.. _warnings];
        _warnings.Clear();
        return warnings;
    }

    public void Dispose()
    {
        _catalogue?.Dispose();
        _catalogue = null;
    }

    private void Open()
    {
        _isOpened = true;
        string? obstacle = request.Few is not null ? "so few items are allowed"
            : request.Count > IDeviceCatalogue.LongestList ? $"they are longer than {IDeviceCatalogue.LongestList}"
            : null;
        if (obstacle is not null)
        {
            if (!device.MayUseCpu)
                _warnings.Add($"The lists were scored on the CPU and not on {device}, because {obstacle}.");
            return;
        }
        FactorTable candidates = request.Candidates;
        var items = new ScoredItems(candidates.Count, candidates.Rank, candidates.CopyFactors, candidates.Bias);
        _catalogue = candidates.Precision == Precision.Single
            ? DeviceSelector.OpenCatalogue<float>(device, items, expected, _count, _warnings.Add)
            : DeviceSelector.OpenCatalogue<double>(device, items, expected, _count, _warnings.Add);
        if (_catalogue is not null)
            _denied = [.. Enumerable.Range(0, candidates.Count).Select(index => !request.Admits(index))];
    }
}
