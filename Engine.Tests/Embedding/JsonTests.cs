using System.Collections;
using System.Reflection;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Embedding;

/// <summary>Options, reports and lists through System.Text.Json, by reflection and by generated code.</summary>
public partial class JsonTests
{
    private static readonly JsonSerializerOptions[] Ways =
        [JsonSerializerOptions.Default, JsonSerializerOptions.Web, Generated.Default.Options];

    [Fact]
    public void Every_option_survives()
    {
        Assert.All(Trips(new FitOptions()), back => Assert.Equal(new(), back));
        Assert.All(Trips(new FitOptions { Loss = Loss.Implicit }), back =>
            Assert.Equal(new() { Loss = Loss.Implicit }, back));
        Survives(WithEverythingSet<FitOptions>());
        Survives(WithEverythingSet<ReadOptions>());
        Survives(WithEverythingSet<RecommendOptions>());
        Survives(WithEverythingSet<EvaluateOptions>());
        Survives(new ReadOptions { Missing = [], Values = new Dictionary<string, double>(), Separator = " " });
    }

    [Fact]
    public void An_absent_key_keeps_its_default() => Assert.All(Ways, way =>
        Assert.Equal(new() { Rank = 4 }, JsonSerializer.Deserialize<FitOptions>("""{ "rank": 4 }""", way)));

    [Fact]
    public void Options_are_written_in_words_and_without_their_data()
    {
        var options = new FitOptions { Device = ComputeDevice.Cpu, WarmStart = MadeUp.Random(3, 3, 1) };
        JsonElement json = JsonSerializer.SerializeToElement(options, JsonSerializerOptions.Web);

        Assert.Equal(("cpu", "Squared"), (json.GetProperty("device").GetString(), $"{json.GetProperty("loss")}"));
        Assert.Equal(JsonValueKind.Null, json.GetProperty("warmStart").ValueKind);
    }

    [Theory]
    [InlineData("""{ "rnak": 4 }""", "no option 'rnak'")]
    [InlineData("""{ "rank": [4] }""", "takes one value")]
    [InlineData("""{ "warmStart": "model.npz" }""", "holds data")]
    [InlineData("4", "must be a JSON object")]
    public void A_key_that_cannot_be_used_is_named(string json, string words) => Assert.All(
        Ways.Select(way => Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<FitOptions>(json, way))),
        error => Assert.Contains(words, error.Message));

    [Theory]
    [InlineData(Loss.Squared, 5000)]
    [InlineData(Loss.Squared, 1)]
    [InlineData(Loss.Implicit, 5000)]
    public void Reports_and_lists_survive(Loss loss, int passes)
    {
        var (train, test) = Observations.Read(ToolRun.Sample("ratings.csv")).Split(0.1);
        FitResult fit = MatrixCompletion.Fit(train, new() { Loss = loss, Rank = 3, MaxPasses = passes, Threads = 1 });

        Survives(train.Source);
        Survives(fit.Report);
        Survives(fit.Model.Evaluate(test));
        Survives(fit.Model.Predict("alice", "nothing"));
        Survives(RankedList.Of(fit.Model.Recommend("alice")));
        Survives(fit.Model.Recommend("alice").Explain());
        Survives(new RecommendOptions { Deny = fit.Model.Columns.Prepare(train.ColumnIds.Take(3)) });
        Assert.All(Trips(RankedList.Of(fit.Model.Recommend("nobody"))), back => Assert.True(back.IsFallback));
        Recommendations list = fit.Model.Recommend("alice");
        Assert.All(Ways, way =>
            Assert.Equal(list, JsonSerializer.Deserialize<ScoredId[]>(JsonSerializer.Serialize(list, way), way)));
    }

    /// <summary>A property that only the library could set would come back as its default, with no error.</summary>
    [Theory]
    [InlineData(typeof(FitReport))]
    [InlineData(typeof(Evaluation))]
    [InlineData(typeof(SourceSummary))]
    public void Every_part_of_a_report_can_be_read_back(Type type)
    {
        Assert.True(type.IsValueType || type.GetConstructors().Length > 0, $"{type} has no public constructor.");
        PropertyInfo[] properties = [.. type.GetProperties().Where(property => property.CanWrite)];
        Assert.All(properties, property => Assert.True(property.SetMethod.IsPublic, $"{type}.{property.Name}"));
        Assert.All(
            properties.SelectMany(property => property.PropertyType.GenericTypeArguments.Append(property.PropertyType))
                .Where(part => part.Assembly == type.Assembly && !part.IsEnum && part != typeof(FitOptions)),
            Every_part_of_a_report_can_be_read_back);
    }

    private static IEnumerable<T> Trips<T>(T value) =>
        Ways.Select(way => JsonSerializer.Deserialize<T>(JsonSerializer.Serialize(value, way), way));

    private static void Survives<T>(T value) => Assert.All(Trips(value), back => AssertSame(value, back));

    private static void AssertSame(object expected, object actual)
    {
        if (expected is IEnumerable items and not string)
        {
            object[][] both = [[.. items], [.. (IEnumerable)actual]];
            Assert.Equal(both[0].Length, both[1].Length);
            Assert.All(both[0].Zip(both[1]), pair => AssertSame(pair.First, pair.Second));
        }
        else if (expected is not (null or Enum or ComputeDevice) && expected.GetType().Namespace == "GpuSaddle")
        {
            Assert.All(expected.GetType().GetProperties(BindingFlags.Public | BindingFlags.Instance), property =>
                AssertSame(property.GetValue(expected), property.GetValue(actual)));
        }
        else
        {
            Assert.Equal(expected, actual);
        }
    }

    /// <summary>Fails for an option of a new type, until that type is known to survive or to be data.</summary>
    private static T WithEverythingSet<T>() where T : new()
    {
        object[] values =
        [
            7, 0.1 + 0.2, "a:b", TimeSpan.FromHours(30.5), ComputeDevice.Parse("cuda:1"), Encoding.Latin1,
            new[] { "-1", "" }, new Dictionary<string, double> { ["add:cart"] = 2 },
        ];
        Type[] data = [typeof(Model), typeof(FeatureTable), typeof(IdGroups), typeof(InitialFactors)];
        var options = new T();
        foreach (PropertyInfo property in typeof(T).GetProperties().Where(each => !data.Contains(each.PropertyType)))
        {
            Type type = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;
            property.SetValue(options, type == typeof(bool) ? property.GetValue(options) is not true
                : type.IsEnum ? Enum.ToObject(type, 1)
                : values.First(type.IsInstanceOfType));
        }
        return options;
    }

    [JsonSourceGenerationOptions(
        PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, UseStringEnumConverter = true)]
    [JsonSerializable(typeof(FitOptions))]
    [JsonSerializable(typeof(ReadOptions))]
    [JsonSerializable(typeof(RecommendOptions))]
    [JsonSerializable(typeof(EvaluateOptions))]
    [JsonSerializable(typeof(FitReport))]
    [JsonSerializable(typeof(Evaluation))]
    [JsonSerializable(typeof(SourceSummary))]
    [JsonSerializable(typeof(Prediction))]
    [JsonSerializable(typeof(RankedList))]
    [JsonSerializable(typeof(IReadOnlyList<Explanation>))]
    [JsonSerializable(typeof(Recommendations))]
    [JsonSerializable(typeof(ScoredId[]))]
    private sealed partial class Generated : JsonSerializerContext;
}
