namespace GpuSaddle.Samples;

/// <summary>What the nightly job and the service share.</summary>
internal sealed record ShopFiles(string Folder)
{
    public string Database => Path.Combine(Folder, "shop.db");

    /// <summary>The model that is served, fitted to every order.</summary>
    public string Model => Path.Combine(Folder, "model.npz");

    /// <summary>The last model that passed the check. It has not seen the days that it was checked on.</summary>
    public string Trial => Path.Combine(Folder, "trial.npz");
}
