using System.Globalization;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>Takes values from memory as the text that a file would hold, so that both give the same features.</summary>
internal static class FeatureValues
{
    private const string Name = "the feature table";

    public static RawTable Read(IEnumerable<(string Id, string Column, object? Value)> values)
    {
        var table = new RawTableBuilder(Name);
        foreach (var (at, (id, name, value)) in values.Index())
        {
            if (string.IsNullOrEmpty(id) || string.IsNullOrEmpty(name))
                throw new InputException($"The feature at index {at} has no {(id is null or "" ? "id" : "column")}.");
            if (Encoding.UTF8.GetByteCount(id) > Limits.IdBytes)
                throw new InputException($"The id at index {at} is longer than the limit of {Limits.IdBytes} bytes.");
            int column = table.ColumnOf(name, ColumnNames.IsIndex(name) || ColumnNames.IsCode(name));
            int row = table.AddId(Encoding.UTF8.GetBytes(id));
            if (((value as IEnumerable<float>)?.Select(x => (double)x)
                ?? value as IEnumerable<double>)?.ToArray() is { } vector
                && vector.All(double.IsFinite))
            {
                table.AddVector(row, column, vector);
                continue;
            }
            var texts = TextsOf(value) ?? throw new InputException(
                $"The value of {Wording.Quote(id)} under {Wording.Quote(name)} is not a finite number, a date, a "
                + $"string, or a list of strings or of finite numbers, but {Wording.Quote(value!.ToString() ?? "")}.");
            foreach (string? text in texts)
                table.Add(row, column, Encoding.UTF8.GetBytes(text ?? ""));
        }
        return table.Build(decimalComma: false);
    }

    private static IEnumerable<string?>? TextsOf(object? value) => value switch
    {
        null or DBNull => [],
        string text => [text],
        IEnumerable<string?> labels => labels,
        double.PositiveInfinity or double.NegativeInfinity or float.PositiveInfinity or float.NegativeInfinity => null,
        DateTime or DateTimeOffset or DateOnly => [((IFormattable)value).ToString("O", CultureInfo.InvariantCulture)],
        IFormattable or bool => [Convert.ToString(value, CultureInfo.InvariantCulture)],
        _ => null,
    };
}
