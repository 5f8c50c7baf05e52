global using GpuSaddle.Inputs;
global using Input = GpuSaddle.Inputs.DataSource;
