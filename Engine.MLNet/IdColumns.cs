using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GpuSaddle.MLNet;

/// <summary>
/// Turns a column of ids into the text by which a model knows them. A missing key becomes empty text.
/// </summary>
internal static class IdColumns
{
    public static IEstimator<ITransformer> AsText(MLContext context, IDataView training, string input, string output) =>
        training.Schema[input].Type switch
        {
            KeyDataViewType key when key.RawType == typeof(uint) =>
                context.Transforms.Conversion.MapValue(output, KeyNames(context, training, input, output), input),
            TextDataViewType or NumberDataViewType => ValuesAsText(context, training.Schema[input].Type, input, output),
            var type => throw new InputException(
                $"The id column '{input}' holds {type}, but must hold text, numbers or 32-bit keys."),
        };

    private static IEstimator<ITransformer> ValuesAsText(
        MLContext context, DataViewType type, string input, string output)
    {
        var conversion = context.Transforms.Conversion;

        // ML.NET prints a float with seven digits, which would merge ids above ten million.
        return type.RawType == typeof(float)
            ? conversion.ConvertType(output, input, DataKind.Double)
                .Append(conversion.ConvertType(output, output, DataKind.String))
            : conversion.ConvertType(output, input, DataKind.String);
    }

    /// <summary>
    /// The value behind each key in the training data. MapKeyToValue cannot serve at prediction time, because it turns
    /// an unknown integer id into 0, which may be somebody else.
    /// </summary>
    private static Dictionary<uint, string> KeyNames(MLContext context, IDataView data, string input, string scratch)
    {
        var valueType = (data.Schema[input].Annotations.Schema.GetColumnOrNull("KeyValues")?.Type as VectorDataViewType)
            ?.ItemType;
        if (valueType is not null)
        {
            data = context.Transforms.Conversion.MapKeyToValue(scratch, input)
                .Append(ValuesAsText(context, valueType, scratch, scratch)).Fit(data).Transform(data);
        }
        using DataViewRowCursor cursor = data.GetRowCursor(
            valueType is null ? [data.Schema[input]] : [data.Schema[input], data.Schema[scratch]]);
        var getKey = cursor.GetGetter<uint>(data.Schema[input]);
        var getName = valueType is null ? null : cursor.GetGetter<ReadOnlyMemory<char>>(data.Schema[scratch]);

        // ML.NET stores key k as k + 1, and keeps 0 for a missing one.
        var names = new Dictionary<uint, string> { [0] = "" };
        uint key = 0;
        ReadOnlyMemory<char> name = default;
        ulong keys = ((KeyDataViewType)data.Schema[input].Type).Count;
        while ((ulong)names.Count <= keys && cursor.MoveNext())
        {
            getKey(ref key);
            if (names.ContainsKey(key))
                continue;
            getName?.Invoke(ref name);
            names[key] = getName is null ? (key - 1).ToString(CultureInfo.InvariantCulture) : name.ToString();
        }
        return names;
    }
}
