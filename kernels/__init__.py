"""Arrays in, arrays out: the batch kernels of both backends. Not a public interface."""
