using System.Text;

namespace GpuSaddle.Input;

/// <summary>A file of a data set, and the key=value folders that it lies in, with the values in UTF-8.</summary>
internal sealed record PartFile(string Path, (string Key, byte[] Value)[] Partition);

/// <summary>Lists a folder of part files, as Spark, Hive, DuckDB and Arrow write them.</summary>
internal static class Folder
{
    private const int MostLevels = 16;
    private const string NullValue = "__HIVE_DEFAULT_PARTITION__";

    /// <summary>The files in name order, all with the same partition keys.</summary>
    public static PartFile[] Files(string folder)
    {
        PartFile[] files = [.. Walk(folder, [])];
        // A download such as MovieLens is a folder of unlike files, which must not be read as one.
        return files.DistinctBy(Kind).ToArray() switch
        {
            [] => throw new InputException($"The folder {folder} holds no data files."),
            [_] => files,
            var unlike => throw new InputException($"{unlike[0].Path} and {unlike[1].Path} are not named as parts of "
                + "one data set, such as part-0 and part-1. Give the file to read instead of the folder."),
        };
    }

    /// <summary>Delta Lake and Hudi keep files that their logs say are replaced.</summary>
    public static string? Warning(string folder) =>
        Directory.Exists(Path.Combine(folder, "_delta_log")) || Directory.Exists(Path.Combine(folder, ".hoodie"))
            ? $"{folder} is a table with a log, which is not read, so its old and deleted rows count too. Export it "
                + "to plain Parquet if it has any."
            : null;

    private static IEnumerable<PartFile> Walk(string folder, (string Key, byte[] Value)[] partition)
    {
        foreach (string path in Directory.GetFileSystemEntries(folder).Where(IsData).Order(StringComparer.Ordinal))
        {
            IEnumerable<PartFile> files = !Directory.Exists(path) ? [new(path, partition)]
                : Path.GetFileName(path).Split('=', 2) is [string key, string value] && partition.Length < MostLevels
                    ? Walk(path, [.. partition, (Uri.UnescapeDataString(key), Decode(value))])
                    : throw new InputException($"{folder} holds the folder {path}. Give a file, or a folder of parts, "
                        + "which may lie in folders named key=value.");
            foreach (var file in files)
                yield return file;
        }
    }

    private static byte[] Decode(string value) =>
        value == NullValue ? [] : Encoding.UTF8.GetBytes(Uri.UnescapeDataString(value));

    private static bool IsData(string path) =>
        Path.GetFileName(path)[0] is not ('_' or '.') && Path.GetExtension(path) != ".crc";

    /// <summary>Partitioned files often have random names, so there the keys and the extension must do.</summary>
    private static string Kind(PartFile file) =>
        file.Partition.Length > 0
            ? string.Concat(file.Partition.Select(level => level.Key + "/")) + Path.GetExtension(file.Path)
        : Path.GetFileName(file.Path) is ['p', 'a', 'r', 't', ..] ? "part"
        : string.Concat(Path.GetFileName(file.Path).Where(c => !char.IsAsciiDigit(c)));
}
