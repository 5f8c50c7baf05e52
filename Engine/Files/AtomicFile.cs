using GpuSaddle.Data;

namespace GpuSaddle.Files;

/// <summary>Writes a file beside its target and then renames it, so that a failure leaves the old one whole.</summary>
internal static class AtomicFile
{
    /// <summary>
    /// Writes through a symbolic link, and straight into a device or a pipe, which cannot be replaced.
    /// </summary>
    public static void Write(string path, Action<Stream> write) => Guard(path, () =>
    {
        if (IsDevice(path))
        {
            using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            if (device.CanSeek)
                device.Seek(0, SeekOrigin.End);
            write(device);
            return;
        }
        string target = Resolve(path);
        if (File.Exists(target) && new FileInfo(target).Length == 0 && TryWritePipe(target, write))
            return;
        string temporary = Beside(target);
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None))
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                write(new LentStream(stream));
                stream.Flush(flushToDisk: true);
            }
            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            if (File.Exists(temporary))
                File.Delete(temporary);
        }
    });

    /// <summary>
    /// Refuses a path that cannot be written or that is one of the inputs. Null and "-" are passed over. Clears away
    /// what a process left behind when it was killed while writing this path.
    /// </summary>
    public static void CheckWritable(string path, params IEnumerable<string?> inputs) => Guard(path, () =>
    {
        if (path == "-" || IsDevice(path))
            return;
        string target = Resolve(path);
        var comparison = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        if (inputs.Any(input => input is not (null or "" or "-") && Resolve(input).Equals(target, comparison)))
            throw new InputException($"The output {path} is also an input. Choose another name for it.");
        if (File.Exists(target) && new FileInfo(target).IsReadOnly)
            throw new UnauthorizedAccessException();
        File.Create(Beside(target), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        RemoveLeftovers(target);
    });

    private static void RemoveLeftovers(string target)
    {
        // By default hidden files are passed over, and a folder that cannot be listed is no error.
        var hiddenToo = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (string file in Directory.GetFiles(Path.GetDirectoryName(target)!, Prefix(target) + "*.tmp", hiddenToo))
        {
            try
            {
                File.OpenHandle(file, access: FileAccess.Write, share: FileShare.None,
                    options: FileOptions.DeleteOnClose).Dispose();
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // A living writer holds its lock, or it is another user's.
            }
        }
    }

    private static void Guard(string path, Action action)
    {
        if (path.Length == 0 || path.Contains('\0'))
            throw new InputException("The output path is empty or not a valid path.");
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new InputException($"Cannot write {path}: it is a folder. Give the name of a file.");
        try
        {
            action();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write {path}: {FileErrors.Cause(e)}.", e);
        }
    }

    private static bool IsDevice(string path)
    {
        string full = Path.GetFullPath(path);
        bool Under(string folder) => full.StartsWith(folder, StringComparison.Ordinal);
        return Under(@"\\.\") || Under("/proc/") || Under("/dev/") && !Under("/dev/shm/")
            || Resolve(path) == "/dev/null";
    }

    /// <summary>A named pipe looks like an empty file until it is opened.</summary>
    private static bool TryWritePipe(string path, Action<Stream> write)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (stream.CanSeek)
            return false;
        write(stream);
        return true;
    }

    private static string Beside(string target) =>
        Path.Combine(Path.GetDirectoryName(target)!, $"{Prefix(target)}{Guid.NewGuid():N}.tmp");

    /// <summary>A hash, because the target's own name may already be as long as a name can be.</summary>
    private static string Prefix(string target) => $".gpusaddle-{StableHash.Of(Path.GetFileName(target)):x16}-";

    /// <summary>The full path, with the links in each of its parts followed.</summary>
    private static string Resolve(string path, int links = 0)
    {
        const int MostLinks = 40;
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent)
            return full;
        string folder = Resolve(parent, links), resolved = Path.Combine(folder, Path.GetFileName(full));
        if (new FileInfo(resolved).LinkTarget is not { } link)
            return resolved;
        return links < MostLinks
            ? Resolve(Path.Combine(folder, link), links + 1)
            : throw new IOException("Its symbolic links form a loop");
    }
}
