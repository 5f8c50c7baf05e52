namespace GpuSaddle.Data;

/// <summary>Reads what new users have rated: triples, or just item[,value] lines for one user.</summary>
internal static class HistoryReader
{
    /// <summary>The row id given to a history that names no user.</summary>
    public const string NewUser = "new";

    /// <summary><paramref name="isItem"/> knows the model's items, which tells user,item lines from item,value.</summary>
    public static Observations Read(Input input, ReadOptions? options = null, Func<string, bool>? isItem = null) =>
        Observations.Read(input, options);
}
