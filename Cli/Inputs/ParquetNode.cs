using System.Buffers.Binary;
using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using GpuSaddle.Data;
using Parquet;
using Parquet.Data;
using Parquet.Meta;
using Parquet.Schema;

namespace GpuSaddle.Cli.Inputs;

/// <summary>
/// A column of a Parquet schema, or a part of one. Once its leaves have their values, it puts lists, maps and
/// structures together again as JSON, a row at a time.
/// </summary>
internal sealed class ParquetNode
{
    private const int MostLevels = 64;

    private static readonly JsonSerializerOptions Plain = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private readonly ParquetNode[] _children;

    /// <summary>A leaf's places that are still to be read, with their levels and any value as JSON.</summary>
    private readonly Queue<(int Definition, int Repetition, string Json)> _places = [];

    /// <summary>How many optional or repeated nodes, and how many repeated ones, lie on the way to here.</summary>
    private readonly int _definition, _repetition;

    /// <summary>Whether this is only the frame that the format puts round the items of a list or a map.</summary>
    private readonly bool _isFrame;

    /// <summary>Takes this node and those below it from the schema's flat list.</summary>
    private ParquetNode(Queue<SchemaElement> elements, ParquetNode? parent, int depth)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(depth, MostLevels);
        Element = elements.Dequeue();
        // The library has no half precision, and refuses the whole schema for it. Without the mark it gives the bytes.
        IsHalf = Element.LogicalType?.FLOAT16 is not null;
        Element.LogicalType = IsHalf ? null : Element.LogicalType;
        if (parent is not null)
        {
            _definition = parent._definition + (Element.RepetitionType is FieldRepetitionType.REQUIRED ? 0 : 1);
            _repetition = parent._repetition + (IsRepeated ? 1 : 0);
        }
        _isFrame = Element.NumChildren == 1 && (IsCollection || IsRepeated && parent is { IsCollection: true });
        _children = [.. Enumerable.Range(0, Math.Min(Element.NumChildren ?? 0, elements.Count))
            .Select(_ => new ParquetNode(elements, this, depth + 1))];
        Leaves = _children.Length == 0 ? [this] : [.. _children.SelectMany(child => child.Leaves)];
    }

    public SchemaElement Element { get; }

    public ParquetNode[] Leaves { get; }

    public bool IsHalf { get; }

    public bool IsOptional => _definition > 0;

    private bool IsRepeated => Element.RepetitionType is FieldRepetitionType.REPEATED;

    private bool IsCollection => Element.ConvertedType is ConvertedType.LIST or ConvertedType.MAP
        || Element.LogicalType is { LIST: not null } or { MAP: not null };

    public static ParquetNode[] Columns(FileMetaData file) => new ParquetNode(new(file.Schema), null, 0)._children;

    /// <summary>The next value, or nothing where it is null.</summary>
    public string NextRow() => Next() is var json && json == "null" ? "" : json;

    /// <summary>Reads a row group's values into the leaves, which stand for these fields.</summary>
    public void Load(ParquetRowGroupReader group, IEnumerable<DataField> fields)
    {
        foreach (var (leaf, field) in Leaves.Zip(fields))
        {
            using var data = group.ReadRawColumnDataBaseAsync(field).AsTask().GetAwaiter().GetResult();
            typeof(ParquetNode).GetMethod(nameof(Take), BindingFlags.NonPublic | BindingFlags.Instance)!
                .MakeGenericMethod(data.GetType().GenericTypeArguments).Invoke(leaf, [data]);
        }
    }

    public static float HalfOf(ReadOnlyMemory<byte> bytes) => (float)BinaryPrimitives.ReadHalfLittleEndian(bytes.Span);

    private string Json(object value) => JsonSerializer.Serialize(value switch
    {
        ReadOnlyMemory<char> text => text.ToString(),
        ReadOnlyMemory<byte> bytes when IsHalf => HalfOf(bytes),
        ReadOnlyMemory<byte> bytes => System.Text.Encoding.UTF8.GetString(bytes.Span),
        _ => value,
    }, Plain);

    private void Take<T>(RawColumnData<T> data) where T : struct
    {
        _places.Clear();
        int count = _definition > 0 ? data.DefinitionLevels.Length : data.Values.Length;
        for (int place = 0, next = 0; place < count; place++)
        {
            int definition = _definition > 0 ? data.DefinitionLevels[place] : 0;
            string json = definition == _definition ? Json(data.Values[next++]) : "";
            _places.Enqueue((definition, _repetition > 0 ? data.RepetitionLevels[place] : 0, json));
        }
    }

    private string Next()
    {
        var places = Leaves[0]._places;
        if (places.Peek().Definition < _definition)
        {
            Array.ForEach(Leaves, leaf => leaf._places.Dequeue());
            return IsRepeated ? "[]" : "null";
        }
        List<string> items = [NextItem()];
        while (IsRepeated && places.TryPeek(out var place) && place.Repetition == _repetition)
            items.Add(NextItem());
        return IsRepeated ? $"[{string.Join(',', items)}]" : items[0];
    }

    private string NextItem() => _children.Length == 0 ? _places.Dequeue().Json
        : _isFrame ? _children[0].Next()
        : $"{{{string.Join(',', _children.Select(part => $"{Json(part.Element.Name)}:{part.Next()}"))}}}";
}
