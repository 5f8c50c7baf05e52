namespace GpuSaddle.Files;

/// <summary>Turns the system's errors into plain causes.</summary>
internal static class FileErrors
{
    /// <summary>The end of a sentence such as "Cannot read a.csv: ", without its full stop.</summary>
    public static string Cause(Exception error) => error switch
    {
        FileNotFoundException => "there is no such file",
        DirectoryNotFoundException => "its folder does not exist",
        UnauthorizedAccessException => "permission is denied",
        InvalidDataException or EndOfStreamException => "it is cut short or damaged",
        _ => error.Message.Split(" : ")[0].TrimEnd('.'),
    };

    /// <summary>Runs one step of reading, so that whatever fails names the file.</summary>
    public static T Reading<T>(string name, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw new InputException($"Cannot read {name}: {Cause(e)}.", e);
        }
    }
}
