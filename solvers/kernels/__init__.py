"""What compiled solvers share: the compiler, a heap, random numbers, threads, minimum cuts."""
