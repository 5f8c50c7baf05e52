// From the repository's root:
//   dotnet run --project samples/Shop -- trade 60    makes up 60 days of orders in shop/shop.db
//   dotnet run --project samples/Shop -- refit       the nightly job
//   dotnet run --project samples/Shop -- serve       the service, which picks up each new model
// Settings come from appsettings.json, the environment, or further arguments such as --Fit:Rank=32.
using GpuSaddle;
using GpuSaddle.Samples;

var builder = WebApplication.CreateSlimBuilder(
    new WebApplicationOptions { Args = args, ContentRootPath = AppContext.BaseDirectory });
ConfigurationManager settings = builder.Configuration;
var files = new ShopFiles(settings["Folder"] ?? "shop");

try
{
    switch (args)
    {
        case ["trade", var text, ..] when int.TryParse(text, out int days) && days > 0:
            MadeUpTrade.Add(files, days);
            return 0;
        case ["refit", ..]:
            var options = OptionBinder.Bind<FitOptions>(
                settings.GetSection("Fit").AsEnumerable(makePathsRelative: true));
            return NightlyRefit.Run(files, options, CheckedDays()) ? 0 : 1;
        case ["serve", ..]:
            Service.Build(builder, files).Run();
            return 0;
        default:
            throw new InputException("Give one of: trade DAYS, refit, serve.");
    }
}
catch (InputException e)
{
    Console.Error.WriteLine(e.Message);
    return 2;
}

int CheckedDays() => int.TryParse(settings["CheckedDays"], out int days) && days > 0
    ? days
    : throw new InputException("The setting CheckedDays needs a number of days above zero.");
