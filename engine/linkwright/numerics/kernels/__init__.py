"""How kernels run: interpreted, or as machine code that numba compiles and that loads without it."""
