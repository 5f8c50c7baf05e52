using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>Texts that differ in ways that cannot be seen.</summary>
public sealed class LookAlikeTests
{
    [Theory]
    [InlineData("Last River", "Last\u00A0River")]
    [InlineData("Last River", "Last River\u200B")]
    [InlineData("Last River", "\"Last River \"")]
    [InlineData("\u00C9t\u00E9", "E\u0301te\u0301")]
    [InlineData("\u0447\u0430\u0439", "\u0447\u0430\u0438\u0306")]
    public void Such_ids_stay_apart_with_a_warning_and_such_labels_are_one(string plain, string twin)
    {
        var data = Read($"user,item,rating\na,{plain},1\nb,{twin},2\nb,x,3\n");
        var table = FeatureTable.Read(InputOf($"item,genre\ni1,{plain}\ni2,{twin}\ni3,x\ni4,x\n"), null, null);

        Assert.Equal(3, data.ColumnIds.Count);
        Assert.Contains($"two that look like '{plain}'", Assert.Single(data.Source.Warnings));
        Assert.Contains(plain.ToLowerInvariant(), table.Blocks[0].Vocabulary);
    }

    [Theory]
    [InlineData("Last\u00A0River", "Last\u00A0River")]
    [InlineData("r\u00E9sume", "resume")]
    public void Ids_that_are_the_same_or_visibly_differ_draw_no_warning(string first, string second) =>
        Assert.Empty(Read($"user,item,rating\na,{first},1\nb,{second},2\nb,x,3\n").Source.Warnings);
}
