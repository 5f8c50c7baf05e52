namespace GpuSaddle.Data;

/// <summary>Shares the rows among processes by a hash of their ids.</summary>
internal static class RowOwners
{
    /// <summary>Whether the row with this UTF-8 id belongs to this process's share.</summary>
    public static bool Owns(this Team team, ReadOnlySpan<byte> rowId) =>
        StableHash.Of(rowId) % (ulong)team.Size == (ulong)team.Index;
}
