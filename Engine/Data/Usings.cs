global using GpuSaddle.Data;
