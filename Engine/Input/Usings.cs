global using GpuSaddle.Input;
