global using GpuSaddle.Order;
