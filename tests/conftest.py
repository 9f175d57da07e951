import os

# As `ballast` itself does, before NumPy is imported. On matrices as small as ours, OpenBLAS's threads
# only wait for each other, and make some fits several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A test that compiles a kernel starts no processes to help it.
os.environ.setdefault("NUMBA_NUM_THREADS", "1")
# Worker processes would not see what a test patches. tests/model/runs/test_processes.py turns them on.
os.environ.setdefault("BALLAST_PROCESSES", "never")
# With AVX-512, NumPy's exp and log differ in the last digit, and a fit to the starting curve magnifies
# that to 5e-8. The results in tests/release were recorded without it.
os.environ.setdefault("NPY_DISABLE_CPU_FEATURES", "X86_V4 AVX512_ICL AVX512_SPR")


def pytest_configure(config):
    # xdist would start a file of one test last, and the longest test is in such a file.
    config.option.loadscopereorder = False
