"""What all kernels need: `kernel` compiles them, `cache` keeps their machine code, and `rng` draws random numbers."""
