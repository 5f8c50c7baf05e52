using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>What scipy.sparse.save_npz writes, in CSR, CSC or COO form. The ids are the indices, from 0.</summary>
internal sealed class SparseNpz : RecordReader
{
    private readonly int[] _rows, _columns;
    private readonly Reals _values;
    private int _next;

    public SparseNpz(NpzReader npz, string name)
    {
        if (!npz.Contains("format") || !npz.Contains("data"))
        {
            throw new InputException(npz.Contains("manifest.json")
                ? $"{name} is a model, where data is expected."
                : $"{name} is a zip archive, but not one from scipy.sparse.save_npz. Unpack it, or save it as CSV.");
        }
        string format = string.Concat(npz.ReadStrings("format"));
        var values = npz.ReadReals("data");
        var damaged = new InputException($"The arrays in {name} do not describe a sparse matrix with two dimensions.");

        int[] Expand(int[] starts)
        {
            if (starts is not [0, ..] || starts[^1] != values.Length || !starts.Order().SequenceEqual(starts))
                throw damaged;
            int[] indices = new int[values.Length];
            for (int i = 0; i + 1 < starts.Length; i++)
                indices.AsSpan(starts[i]..starts[i + 1]).Fill(i);
            return indices;
        }

        var (rows, columns) = format switch
        {
            "csr" => (Expand(npz.Read<int>("indptr")), npz.Read<int>("indices")),
            "csc" => (npz.Read<int>("indices"), Expand(npz.Read<int>("indptr"))),
            "coo" when npz.Contains("row") => (npz.Read<int>("row"), npz.Read<int>("col")),
            "coo" => Halves(npz.Read<int>("coords")),
            _ => throw new InputException($"{name} holds a matrix in {Wording.Quote(format)} form. Save its .tocsr()."),
        };
        if (npz.Read<long>("shape") is not [long height, long width]
            || rows.Length != values.Length || columns.Length != values.Length
            || rows.Any(row => row < 0 || row >= height) || columns.Any(column => column < 0 || column >= width))
        {
            throw damaged;
        }
        (Format, _rows, _columns, _values) = ($"SciPy {format}", rows, columns, values);
    }

    public override string Format { get; }

    public override IReadOnlyList<string> Names => ["row", "column", "value"];

    internal override bool IsSparse => true;

    public override int Read(RecordBatch batch)
    {
        int start = _next, count = Math.Min(batch.Capacity, _rows.Length - start);
        batch[0]?.AddRange<int>(_rows.AsSpan(start, count));
        batch[1]?.AddRange<int>(_columns.AsSpan(start, count));
        for (var values = batch[2]; _next < start + count; _next++)
            values?.Add(_values[_next]);
        return count;
    }

    private static (int[], int[]) Halves(int[] both) => (both[..(both.Length / 2)], both[(both.Length / 2)..]);
}
