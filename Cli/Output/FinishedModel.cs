using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Output;

/// <summary>Keeps a finished model from being lost when a fit that was cut off is saved over it.</summary>
internal static class FinishedModel
{
    /// <summary>Copies the model at the path, if need be, and then returns what to tell the user.</summary>
    /// <param name="path">Where the new model is about to be saved.</param>
    /// <param name="status">How its fit ended. A limit that the user set is a planned end.</param>
    public static string? Keep(string path, FitStatus status)
    {
        if (!WasCutOff(status) || !IsAt(path))
            return null;
        string Name(int number) =>
            Path.ChangeExtension(path, (number == 1 ? ".finished" : $".finished-{number}") + Path.GetExtension(path));
        string copy = Enumerable.Range(1, int.MaxValue).Select(Name).First(name => !Path.Exists(name));
        try
        {
            File.Copy(path, copy);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"The unfinished model was not saved, because the finished one in {path} could not "
                + $"be kept as {copy}: {Words.Cause(error)}.", error);
        }
        return $"{path} now holds an unfinished model. The finished one that was there is kept as {copy}.";
    }

    private static bool WasCutOff(FitStatus? status) => status is FitStatus.Cancelled or FitStatus.DeviceFailed;

    private static bool IsAt(string path)
    {
        // Devices and pipes have no length, and must not be read.
        return path != Paths.Standard && File.Exists(path)
            && (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path))
                is FileInfo { Exists: true, Length: > 0 }
            && TryLoad() is { } model && !WasCutOff(model.Status);

        Model? TryLoad()
        {
            try
            {
                return Model.Load(path);
            }
            catch (InputException)
            {
                return null;
            }
        }
    }
}
