using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Finds ids that are probably one id, spelled in two ways.</summary>
internal static class IdSpelling
{
    /// <summary>Case is compared among about so many ids, chosen so that twins are taken or left together.</summary>
    private const int MostCompared = 50_000;

    /// <summary>A warning about the first such pair, if there is one.</summary>
    public static string? Twins(IdMap ids, string name) => Respelled(ids, name) ?? CaseTwins(ids, name);

    /// <summary>
    /// Tools that take ids for numbers write 1 as 1.0 and 007 as 7, and copied text may differ unseen.
    /// </summary>
    private static string? Respelled(IdMap ids, string name)
    {
        for (int index = Next(ids, 0), padded = 0; index < ids.Count; index = Next(ids, index + 1))
        {
            string id = ids[index];
            if (LookAlikes.Plain(id).Trim(' ') is var seen && seen != id && ids.IndexOf(seen) >= 0)
            {
                return $"Ids are compared as typed, so {name} has two that look like {Wording.Quote(seen)}. One has a "
                    + "further or no-break space, an invisible character, or an accent that is stored apart.";
            }
            // One pair such as 007 and 7 may well be meant.
            if (AsInteger(id) is { } plain
                && (ids.IndexOf(plain) >= 0 ? !id.All(char.IsAsciiDigit) || ++padded > 1
                    : index == 0 && id.Contains('.')))
            {
                return $"Ids are compared as typed, so in {name} {Wording.Quote(id)} is not '{plain}'.";
            }
        }
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static string? CaseTwins(IdMap ids, string name)
    {
        var firsts = new Dictionary<ulong, int>();
        Span<byte> buffer = stackalloc byte[Limits.IdBytes];
        for (int index = 0, share = ids.Count / MostCompared + 1; index < ids.Count; index++)
        {
            var id = ids.Utf8(index);
            if (!id.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
                continue;
            ulong hash = Ascii.ToLower(id, buffer, out int length) == System.Buffers.OperationStatus.Done
                ? StableHash.Of(buffer[..length])
                : StableHash.Of(ids[index].ToLowerInvariant());
            if (hash % (ulong)share == 0 && !firsts.TryAdd(hash, index))
            {
                return $"Ids are compared as typed, so in {name} {Wording.Quote(ids[index])} is not "
                    + $"{Wording.Quote(ids[firsts[hash]])}. Write them in one case if they are the same.";
            }
        }
        return null;
    }

    /// <summary>The next id that may be respelled, by a quick test that plain whole numbers all fail.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Next(IdMap ids, int index)
    {
        while (index < ids.Count && ids.Utf8(index) is var id && id[0] is not ((byte)'0' or (byte)' ') && id[^1] != ' '
            && !id.ContainsAny((byte)'.', (byte)'+') && Ascii.IsValid(id))
        {
            index++;
        }
        return index;
    }

    /// <summary>The plain digits of a whole number that is spelled in some other way, or null.</summary>
    private static string? AsInteger(string id) => id != "0"
        && decimal.TryParse(id, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal x) && decimal.IsInteger(x)
            ? x.ToString("0", CultureInfo.InvariantCulture)
            : null;
}
