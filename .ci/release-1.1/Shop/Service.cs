using System.Text.Json.Serialization;

namespace GpuSaddle.Samples;

/// <summary>Lists for a customer, for a basket and beside a product.</summary>
internal static class Service
{
    public static WebApplication Build(WebApplicationBuilder builder, ShopFiles files)
    {
        builder.Services.AddSingleton(files).AddSingleton<ModelWatcher>();
        builder.Services.AddHostedService(services => services.GetRequiredService<ModelWatcher>());
        builder.Services.ConfigureHttpJsonOptions(
            json => json.SerializerOptions.TypeInfoResolverChain.Insert(0, ShopJson.Default));
        WebApplication app = builder.Build();
        var watcher = app.Services.GetRequiredService<ModelWatcher>();

        app.MapGet("/customers/{id}/list", (Guid id, int count = 10) =>
            Answer(watcher.Current, model => RankedList.Of(model.Recommend(id, count))));
        app.MapGet("/products/{id}/similar", (long id, int count = 10) =>
            Answer(watcher.Current, model => RankedList.Of(model.RecommendSimilar(id, count))));
        app.MapGet("/basket/list", (long[] product, int count = 10) => Answer(
            watcher.Current, model => RankedList.Of(model.FoldInUser(product.Select(id => (id, 1))).Recommend(count))));
        return app;
    }

    private static IResult Answer(Loaded loaded, Func<Model, RankedList> query)
    {
        try
        {
            return Results.Ok(new Reply(loaded.Version, query(loaded.Model)));
        }
        catch (InputException e)
        {
            return Results.Text(e.Message, statusCode: StatusCodes.Status400BadRequest);
        }
    }
}

internal sealed record Reply(DateTime Version, RankedList List);

[JsonSerializable(typeof(Reply))]
[JsonSerializable(typeof(long[]))]
internal sealed partial class ShopJson : JsonSerializerContext;
