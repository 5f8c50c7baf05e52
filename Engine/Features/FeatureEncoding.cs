namespace GpuSaddle.Features;

internal static class FeatureEncoding
{
    /// <inheritdoc cref="FeatureEncoder.Encode"/>
    public static EncodedFeatures Encode(this FeatureEncoder encoder, FeatureTable table) => encoder.Encode(table.Raw);
}
