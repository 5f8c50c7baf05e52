using GpuSaddle.Cli;
using GpuSaddle.Cli.Hosting;

using var interrupts = Interrupts.FromSignals();
return Tool.Run(args, Terminal.OfProcess(interrupts));
