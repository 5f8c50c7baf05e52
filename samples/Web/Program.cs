// From the repository's root:  dotnet run --project samples/Web -- --model model.npz
//   curl 'localhost:5000/recommend?user=alice&count=5'
using System.Text.Json;
using System.Text.Json.Serialization;
using GpuSaddle;

var builder = WebApplication.CreateSlimBuilder(args);
builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
builder.Services.ConfigureHttpJsonOptions(json =>
{
    json.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase));
    json.SerializerOptions.RespectNullableAnnotations = true;
    json.SerializerOptions.RespectRequiredConstructorParameters = true;
});

// A model is immutable, so every request shares this one, with no lock and no pool.
Model model = Model.Load(builder.Configuration["model"] ?? "model.npz");
model.Prepare();

var app = builder.Build();
var api = app.MapGroup("").AddEndpointFilter(async (context, next) =>
{
    try
    {
        return await next(context);
    }
    catch (InputException e)
    {
        return Results.Problem(e.Message, statusCode: StatusCodes.Status400BadRequest);
    }
});

api.MapGet("/predict", (string user, string item) => model.Predict(user, item));
api.MapGet("/similar", (string item, int count = 10) => model.SimilarItems(item, count));
api.MapGet("/recommend", (string user, int count = 10) => Reply(model.Recommend(user, count)));

// For a visitor whom the model has never seen. The body is [{"item": "...", "value": 5}, ...].
api.MapPost("/recommend", (Rating?[] history, int count = 10) =>
    Reply(model.FoldInUser(history.Select(Rating.AsPair)).Recommend(count)));

app.Run();

static object Reply(Recommendations items) => new { items.IsFallback, items };

internal sealed record Rating(string Item, double Value)
{
    public static (string, double) AsPair(Rating? rating) =>
        rating is null ? throw new InputException("The history holds a null.") : (rating.Item, rating.Value);
}
