"""What all compiled kernels share: the vector type, and compiling. A family's kernels live with the family."""
