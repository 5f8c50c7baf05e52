namespace GpuSaddle.Input;

/// <summary>The reading options as messages name them, with or without a value.</summary>
internal static class Settings
{
    public static Setting Columns(object? value = null) => Setting.Read(nameof(ReadOptions.Columns), value);
    public static Setting TimeColumn(object? value = null) => Setting.Read(nameof(ReadOptions.TimeColumn), value);
    public static Setting TimeFormat(object? value = null) => Setting.Read(nameof(ReadOptions.TimeFormat), value);
    public static Setting Order(object? value = null) => Setting.Read(nameof(ReadOptions.Order), value);
    public static Setting DayFirst(object? value = null) => Setting.Read(nameof(ReadOptions.DayFirst), value);
    public static Setting Duplicates(object? value = null) => Setting.Read(nameof(ReadOptions.Duplicates), value);
    public static Setting Missing(object? value = null) => Setting.Read(nameof(ReadOptions.Missing), value);
    public static Setting MissingIds(object? value = null) => Setting.Read(nameof(ReadOptions.MissingIds), value);
    public static Setting Values(object? value = null) => Setting.Read(nameof(ReadOptions.Values), value);
    public static Setting Quotes(object? value = null) => Setting.Read(nameof(ReadOptions.Quotes), value);
    public static Setting Sheet(object? value = null) => Setting.Read(nameof(ReadOptions.Sheet), value);
    public static Setting Separator(object? value = null) => Setting.Read(nameof(ReadOptions.Separator), value);
    public static Setting Header(object? value = null) => Setting.Read(nameof(ReadOptions.Header), value);
    public static Setting DecimalComma(object? value = null) => Setting.Read(nameof(ReadOptions.DecimalComma), value);
    public static Setting Encoding(object? value = null) => Setting.Read(nameof(ReadOptions.Encoding), value);
    public static Setting RowLabels(object? value = null) => Setting.Read(nameof(ReadOptions.RowLabels), value);
}
