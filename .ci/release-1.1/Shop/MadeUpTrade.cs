using Microsoft.Data.Sqlite;

namespace GpuSaddle.Samples;

/// <summary>
/// Stands in for a shop's own systems. Each customer favours two categories, some products sell better than others, and
/// each day brings products that nobody has bought yet.
/// </summary>
internal static class MadeUpTrade
{
    private const int Customers = 1000, FirstProducts = 400, ProductsADay = 2, OrdersADay = 300;

    private const string Schema = """
        PRAGMA journal_mode = WAL;
        CREATE TABLE IF NOT EXISTS products (id INTEGER PRIMARY KEY, category TEXT, brand TEXT, price REAL);
        CREATE TABLE IF NOT EXISTS orders (customer TEXT, product INTEGER, quantity INTEGER, placed TEXT);
        """;

    private static readonly DateOnly Opening = new(2025, 1, 1);

    private static readonly string[] Categories =
        ["baking", "books", "camping", "coffee", "cycling", "games", "garden", "music", "pets", "tools"];

    public static void Add(ShopFiles files, int days)
    {
        Directory.CreateDirectory(files.Folder);
        using var connection =
            new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = files.Database }.ConnectionString);
        connection.Open();
        Run(connection, Schema);
        int first = (int)(long)Run(connection, "SELECT count(DISTINCT placed) FROM orders")!;
        using SqliteTransaction transaction = connection.BeginTransaction();
        for (int day = first; day < first + days; day++)
            AddDay(connection, day);
        transaction.Commit();
        Console.WriteLine($"{files.Database} holds {first + days} days of orders.");
    }

    private static void AddDay(SqliteConnection connection, int day)
    {
        var random = new Random(day);
        int kinds = Categories.Length, onSale = FirstProducts + day * ProductsADay;
        for (int product = day == 0 ? 0 : onSale; product < onSale + ProductsADay; product++)
        {
            Run(connection, "INSERT INTO products VALUES ($1, $2, $3, $4)",
                product, Categories[product % kinds], $"brand {random.Next(20)}", random.Next(300, 9000) / 100.0);
        }
        for (int order = 0; order < OrdersADay; order++)
        {
            int customer = random.Next(Customers);
            int category = random.Next(10) switch
            {
                < 6 => customer % kinds,
                < 9 => customer / kinds % kinds,
                _ => random.Next(kinds),
            };
            int product = (int)(Math.Pow(random.NextDouble(), 2) * (onSale / kinds)) * kinds + category;
            Run(connection, "INSERT INTO orders VALUES ($1, $2, $3, $4)",
                new Guid($"c0ffee00-0000-4000-8000-{customer:D12}"), product, random.Next(1, 4), Opening.AddDays(day));
        }
    }

    private static object? Run(SqliteConnection connection, string sql, params object[] values)
    {
        using SqliteCommand command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (place, value) in values.Index())
            command.Parameters.AddWithValue($"${place + 1}", value);
        return command.ExecuteScalar();
    }
}
