namespace GpuSaddle.Data;

/// <summary>The header names in common use. Case, spaces and punctuation do not count; earlier names win.</summary>
internal static class ColumnNames
{
    private static readonly string[] Endings = ["id", "", "idx", "index", "key", "name"];

    private static readonly string[] Rows = AsIds("user customer reviewer member visitor client person account "
        + "listener reader player student shopper buyer viewer session row u");

    private static readonly string[] Columns = AsIds("item movie product artist book song track film anime game "
        + "article business recipe joke video content column col asin isbn sku title i");

    private static readonly string[] Values = ("rating ratings bookrating userrating value score stars overall count "
        + "counts plays playcount clicks views quantity label target preference liked like val weight r").Split(' ');

    private static readonly string[] Times =
        "timestamp time date datetime ts createdat updatedat unixtime unixreviewtime".Split(' ');

    /// <summary>The column that best fits a role (0 row, 1 column, 2 value), or −1.</summary>
    public static int Find(string[] header, int role)
    {
        string[] keys = [.. header.Select(Key)];
        // A lone letter is a name only in the company of the others: i is a row in i,j,x.
        bool terse = keys.Contains("u") && keys.Contains("i");
        var names = new[] { Rows, Columns, Values }[role].Where(name => name.Length > 1 || terse);
        return names.Select(name => Array.IndexOf(keys, name)).FirstOrDefault(index => index >= 0, -1);
    }

    /// <summary>How many of the three roles these names cover.</summary>
    public static int Known(string[] header) => Enumerable.Range(0, 3).Count(role => Find(header, role) >= 0);

    public static bool IsTime(string name) => Times.Contains(Key(name));

    /// <summary>Whether the name is one that pandas, R or a database gives to its row numbers.</summary>
    public static bool IsIndex(string name) => Key(name) is "" or "unnamed0" or "index" or "indexlevel0" or "id";

    public static string Key(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    private static string[] AsIds(string nouns) =>
        [.. nouns.Split(' ').SelectMany(noun => Endings.Select(end => noun + end))];
}
