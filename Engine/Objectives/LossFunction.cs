using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>Everything the host knows about a loss: which values it takes, what it predicts, and its kernel.</summary>
internal abstract record LossFunction(Loss Kind)
{
    /// <summary>Huber's δ, or the α in implicit feedback's confidence 1 + α ln(1 + count); otherwise unused.</summary>
    public double Parameter { get; init; }

    /// <summary>True when the loss depends only on x − y, so values can be centred, scaled and clipped.</summary>
    public virtual bool MeasuresError => false;

    /// <summary>True when the objective also holds ½ x² for every cell, observed or not.</summary>
    public virtual bool CountsEveryCell => false;

    /// <summary>True when ℓ″ does not depend on the prediction.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>True when the values are counts, so that a cell listed without one can count as one.</summary>
    public virtual bool TakesCounts => false;

    /// <summary>The registry of losses. A null parameter takes the loss's default.</summary>
    public static LossFunction For(Loss kind, double? parameter) => kind switch
    {
        Loss.Squared => new Squared(),
        Loss.Implicit => new Implicit { Parameter = parameter ?? 2 },
        Loss.Logistic => new Logistic(),
        Loss.Poisson => new Poisson(),
        Loss.Huber => new Huber { Parameter = parameter ?? 0 }, // Zero stands for the spread of the values.
        _ => throw new InputException($"There is no loss numbered {(int)kind}."),
    };

    /// <summary>Why this loss cannot take the value, as the end of a sentence; null when it can.</summary>
    public virtual string? Refuse(double value) => null;

    /// <summary>The target and weight that <see cref="At"/> takes for an observed value and its weight.</summary>
    public virtual (double Target, double Weight) Encode(double value, double weight) => (value, weight);

    /// <summary>The same for <see cref="Bind"/>, where they do not depend on the parameter.</summary>
    public virtual (double Target, double Weight) ForDevice(double value, double weight) => Encode(value, weight);

    /// <summary>The prediction that users see for the score x.</summary>
    public virtual double Predict(double score) => score;

    /// <summary>The score whose prediction is the given mean of the targets.</summary>
    public virtual double ScoreOf(double mean) => mean;

    /// <summary>A lower bound, over all scores, on what one cell of weight one adds to the objective.</summary>
    public virtual double Least(double target) => 0;

    /// <summary>The sizes of a typical score and residual, for targets of this mean and spread.</summary>
    public virtual (double Score, double Residual) Sizes(double mean, double spread) => (spread, spread);

    /// <summary>The kernel's loss, in double precision on the host.</summary>
    public abstract LossTerms<double> At(double score, double target, double weight);

    public abstract ILossSum<T> Bind<T>(ISparse<T> cells, Slice<T> targets, Slice<T> weights)
        where T : unmanaged, IFloatingPointIeee754<T>;

    private sealed record Squared() : LossFunction(Loss.Squared)
    {
        public override bool MeasuresError => true;

        public override bool IsQuadratic => true;

        public override LossTerms<double> At(double score, double target, double weight) =>
            default(SquaredLoss<double>).At(score, target, weight);

        public override ILossSum<T> Bind<T>(ISparse<T> cells, Slice<T> targets, Slice<T> weights) =>
            cells.Bind(default(SquaredLoss<T>), targets, weights);
    }

    private sealed record Implicit() : LossFunction(Loss.Implicit)
    {
        public override bool CountsEveryCell => true;

        public override bool TakesCounts => true;

        public override bool IsQuadratic => true;

        public override (double Target, double Weight) Encode(double value, double weight) =>
            (value > 0 ? 1 : 0, weight * (1 + (Parameter * Math.Log(1 + Math.Abs(value)))));

        // However small a value is, it keeps its sign in single precision.
        public override (double Target, double Weight) ForDevice(double value, double weight) =>
            (Math.Sign(value) * Math.Max(Math.Log(1 + Math.Abs(value)), 1e-30), weight);

        public override LossTerms<double> At(double score, double target, double weight) =>
            default(ImplicitLoss<double>).At(score, target, weight);

        public override ILossSum<T> Bind<T>(ISparse<T> cells, Slice<T> targets, Slice<T> weights) =>
            cells.Bind(new ImplicitLoss<T>(T.CreateChecked(Parameter)), targets, weights);
    }

    private sealed record Logistic() : LossFunction(Loss.Logistic)
    {
        public override string? Refuse(double value) => value is -1 or (>= 0 and <= 1)
            ? null
            : "the logistic loss takes 1 for a like, 0 or -1 for a dislike, or a fraction between 0 and 1";

        public override (double Target, double Weight) Encode(double value, double weight) =>
            (Math.Max(value, 0), weight);

        public override double Predict(double score) => 1 / (1 + Math.Exp(-score));

        public override double ScoreOf(double mean)
        {
            double share = Math.Clamp(mean, 1e-6, 1 - 1e-6);
            return Math.Log(share / (1 - share));
        }

        public override LossTerms<double> At(double score, double target, double weight) =>
            default(LogisticLoss<double>).At(score, target, weight);

        public override ILossSum<T> Bind<T>(ISparse<T> cells, Slice<T> targets, Slice<T> weights) =>
            cells.Bind(default(LogisticLoss<T>), targets, weights);
    }

    private sealed record Poisson() : LossFunction(Loss.Poisson)
    {
        public override bool TakesCounts => true;

        public override string? Refuse(double value) =>
            value is >= 0 and <= 1e15 ? null : "the Poisson loss takes counts, which cannot be negative or above 1e15";

        public override double Predict(double score) => Math.Exp(Math.Min(score, 700));

        public override double ScoreOf(double mean) => Math.Log(Math.Max(mean, 1e-6));

        // Scores are logarithms, however large the counts, and a count's variance is at least its mean. Real counts
        // scatter more, but the spread alone would let one huge count set the scale.
        public override (double Score, double Residual) Sizes(double mean, double spread) =>
            (1, Math.Max(Math.Sqrt(mean), Math.Min(spread, mean)));

        public override double Least(double target) => target > 0 ? target * (1 - Math.Log(target)) : 0;

        public override LossTerms<double> At(double score, double target, double weight) =>
            default(PoissonLoss<double>).At(score, target, weight);

        public override ILossSum<T> Bind<T>(ISparse<T> cells, Slice<T> targets, Slice<T> weights) =>
            cells.Bind(default(PoissonLoss<T>), targets, weights);
    }

    private sealed record Huber() : LossFunction(Loss.Huber)
    {
        public override bool MeasuresError => true;

        public override LossTerms<double> At(double score, double target, double weight) =>
            new HuberLoss<double>(Parameter).At(score, target, weight);

        public override ILossSum<T> Bind<T>(ISparse<T> cells, Slice<T> targets, Slice<T> weights) =>
            cells.Bind(new HuberLoss<T>(T.CreateChecked(Parameter)), targets, weights);
    }
}
