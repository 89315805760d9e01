"""The CUDA backend: C++ kernels, compiled and launched through CuPy."""
