"""What the tests share: a slow reference, random instances, and the CUDA emulator."""
