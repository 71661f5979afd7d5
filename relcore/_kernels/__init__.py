"""Compiles kernels once with numba, and from then on loads their machine code without it."""
