using System.Text.RegularExpressions;

namespace GpuSaddle.Input;

/// <summary>The header names in common use. Case, spaces and punctuation do not count; earlier names win.</summary>
internal static partial class ColumnNames
{
    private static readonly string[] Endings = ["id", "", "idx", "index", "key", "name"];

    private static readonly string[] IdWords = "id identifier code no number uuid guid hash".Split(' ');

    /// <summary>For the rows and for the columns.</summary>
    private static readonly string[][] Nouns =
    [
        ("user customer reviewer member visitor client person account listener reader player student shopper buyer "
            + "viewer session row u").Split(' '),
        ("item movie product artist book song track film anime game article business recipe joke video content "
            + "column col asin isbn sku title i").Split(' '),
    ];

    private static readonly string[] Counts = "count counts plays playcount clicks views quantity".Split(' ');

    private static readonly string[][] Usual =
    [
        AsIds(Nouns[0]), AsIds(Nouns[1]),
        [
            .. "rating ratings bookrating userrating value score stars overall".Split(' '), .. Counts,
            .. "label target preference liked like val weight r".Split(' '),
        ],
    ];

    /// <summary>Names that count only where there is no usual one.</summary>
    private static readonly string[][] Rarer =
        [["uid", "custid"], ["stockcode", "iid", "parentasin", "barcode", "ean", "upc"], ["qty"]];

    private static readonly string[] Times =
        "timestamp time date datetime ts createdat updatedat unixtime unixreviewtime".Split(' ');

    private static readonly string[] Events = "event action behavior behaviour interaction activity".Split(' ');

    private static readonly string[] TimeWords = "timestamp time date datetime ts dt at day".Split(' ');

    /// <summary>The starts of words for when a user or an item began or ends.</summary>
    private static readonly string[] Milestones =
        "releas publi launch birth born dob signup join regist expir".Split(' ');

    /// <summary>The names in an option such as <see cref="ReadOptions.Columns"/>.</summary>
    public static string[] Split(string? option) => option?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>The column that best fits a role (0 row, 1 column, 2 value), or −1.</summary>
    public static int Find(string[] header, int role)
    {
        string[] keys = Array.ConvertAll(header, Key);
        // A lone letter is a name only in the company of the others: i is a row in i,j,x.
        bool terse = keys.Contains("u") && keys.Contains("i");
        foreach (string name in Usual[role].Concat(Rarer[role]))
        {
            if ((name.Length > 1 || terse) && Array.IndexOf(keys, name) is >= 0 and var index)
                return index;
        }
        return role == 2 ? -1 : Array.FindIndex(header, name =>
            Words(name) is [.., string noun, string last] && IdWords.Contains(last) && IsNoun(noun, role));
    }

    /// <summary>How many of the three roles these names cover.</summary>
    public static int Known(string[] header) => Enumerable.Range(0, 3).Count(role => Find(header, role) >= 0);

    /// <summary>The column of this very name, or else of one that is spelled alike, or −1.</summary>
    public static int IndexOf(string[] header, string name) => Array.IndexOf(header, name) is >= 0 and var index
        ? index
        : Array.FindIndex(header, other => Key(other) == Key(name));

    /// <summary>Whether any word of the name is one for rows (0) or for columns (1).</summary>
    public static bool Mentions(string name, int role) => Words(name).Any(word => IsNoun(word, role));

    public static bool IsTime(string name) => Times.Contains(Key(name));

    /// <summary>Whether the name ends as event_ts and order_date do.</summary>
    public static bool SuggestsTime(string name) => Words(name) is [.., string last] && TimeWords.Contains(last);

    /// <summary>Whether the name is that of a date that belongs to an id, such as release_date.</summary>
    public static bool IsMilestone(string name) =>
        Words(name).Any(word => Milestones.Any(start => word.StartsWith(start, StringComparison.Ordinal)));

    /// <summary>The columns named year, month, day and hour, as far as they go; none without the first two.</summary>
    public static int[] DateParts(string[] header) =>
        ((string[])["year", "month", "day", "hour"]).Select(part => IndexOf(header, part)).TakeWhile(at => at >= 0)
            .ToArray() is { Length: > 1 } parts ? parts : [];

    /// <summary>How surely a side table's column of this name holds its ids: 0, or from 4 up to 6.</summary>
    public static int IdEvidence(string name)
    {
        string key = Key(name);
        bool isUsual = Names(0, name) || Names(1, name);
        if (isUsual && (key.EndsWith("id", StringComparison.Ordinal) || key is "isbn" or "asin" or "sku"))
            return 6;
        return key == "id" ? 5 : isUsual && key != "title" || IsId(name) ? 4 : 0;
    }

    /// <summary>Whether the name is a usual one for rows (0), columns (1) or values (2).</summary>
    public static bool Names(int role, string name) => Find([name], role) == 0;

    /// <summary>Whether the name says that the column holds ids or codes, and not amounts.</summary>
    public static bool IsCode(string name) => IdEvidence(name) == 6 || CodeName().IsMatch(name);

    /// <summary>RecBole's files give each name a type, as in user_id:token. Null for any other name.</summary>
    public static string? TypeOf(string name) =>
        name.Split(':') is [_, ("token" or "float" or "token_seq" or "float_seq") and var type] ? type : null;

    public static bool IsCount(string name) => Counts.Contains(Key(name)) || Key(name) == "qty";

    /// <summary>Whether the name is that of the kinds of event, such as event_type.</summary>
    public static bool IsEvent(string name) =>
        Events.Any(noun => Key(name) == noun || Key(name) == noun + "type" || Key(name) == noun + "name");

    /// <summary>Whether the name is that of an id of anything: order_id and PassengerId, but not "paid".</summary>
    public static bool IsId(string name) => Words(name) is [.., "id" or "uuid" or "guid" or "identifier"]
        || Key(name) is "transactionid" or "orderid" or "categoryid" or "eventid" or "sessionid";

    public static bool IsRemark(string name) =>
        Words(name) is [.., string last] && last.TrimEnd('s') is "note" or "comment" or "remark" or "description";

    /// <summary>Whether the name is one that pandas, R or a database gives to its row numbers.</summary>
    public static bool IsIndex(string name) => Key(name) is "" or "index" or "id" || IsPandasIndex(name);

    /// <summary>Unlike the other names of an index, these mean nothing else wherever they stand.</summary>
    public static bool IsPandasIndex(string name) =>
        Key(name) is "unnamed0" or "nulldaskindex" || Key(name).StartsWith("indexlevel", StringComparison.Ordinal);

    public static string Key(string name) =>
        string.Concat(Untyped(name).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    private static string Untyped(string name) => TypeOf(name) is { } type ? name[..^(type.Length + 1)] : name;

    private static bool IsNoun(string word, int role) =>
        word.Length > 1 && (Nouns[role].Contains(word) || word[^1] == 's' && Nouns[role].Contains(word[..^1]));

    /// <summary>In lower case, cut at punctuation and where a capital follows a small letter.</summary>
    public static string[] Words(string name)
    {
        string bare = Untyped(name);
        var spaced = bare.Select((c, at) => !char.IsLetterOrDigit(c) ? " "
            : at > 0 && char.IsUpper(c) && char.IsLower(bare[at - 1]) ? $" {c}" : $"{c}");
        return string.Concat(spaced).ToLowerInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }

    private static string[] AsIds(string[] nouns) => [.. nouns.SelectMany(noun => Endings.Select(end => noun + end))];

    [GeneratedRegex(@"((^|[^A-Za-z])(?i:id|key|ean|upc)|[a-z](Id|ID)|(?i:code|zip|phone|isbn(1[03])?))s?$")]
    private static partial Regex CodeName();
}
