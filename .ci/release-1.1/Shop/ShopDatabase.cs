using Microsoft.Data.Sqlite;

namespace GpuSaddle.Samples;

/// <summary>The shop's orders and products, as they stood at the first query.</summary>
internal sealed class ShopDatabase : IDisposable
{
    private const string Cut = "(SELECT date(max(placed), -$days || ' days') FROM orders)";

    private readonly SqliteConnection _connection;
    private readonly SqliteTransaction _snapshot;

    public ShopDatabase(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"There is no database {path}. Make one with: trade 60");
        _connection = new(new SqliteConnectionStringBuilder { DataSource = path }.ConnectionString);
        _connection.Open();
        _snapshot = _connection.BeginTransaction(deferred: true);
    }

    /// <summary>How much of each product each customer has bought, leaving out the latest days.</summary>
    public Observations Purchases(int withoutDays = 0) =>
        Read($"SELECT customer, product, sum(quantity) FROM orders WHERE placed <= {Cut} GROUP BY 1, 2", withoutDays);

    /// <summary>What was bought for the first time in the latest days. A list holds only such products.</summary>
    public Observations FirstPurchases(int days) =>
        Read($"SELECT customer, product, sum(quantity) FROM orders GROUP BY 1, 2 HAVING min(placed) > {Cut}", days);

    /// <summary>Every product, sold yet or not.</summary>
    public FeatureTable Products()
    {
        using SqliteCommand query = Command("SELECT id, category, brand, price FROM products");
        using SqliteDataReader rows = query.ExecuteReader();
        List<(string, string, object?)> values = [];
        while (rows.Read())
        {
            for (int field = 1; field < rows.FieldCount; field++)
                values.Add((rows.GetString(0), rows.GetName(field), rows.IsDBNull(field) ? null : rows[field]));
        }
        return FeatureTable.From(values);
    }

    public void Dispose()
    {
        _snapshot.Dispose();
        _connection.Dispose();
    }

    private Observations Read(string sql, int days)
    {
        using SqliteCommand query = Command(sql);
        query.Parameters.AddWithValue("$days", days);
        using SqliteDataReader rows = query.ExecuteReader();
        return Observations.FromDataReader(rows, new ReadOptions { Columns = "1,2,3" });
    }

    private SqliteCommand Command(string sql) => new(sql, _connection, _snapshot);
}
