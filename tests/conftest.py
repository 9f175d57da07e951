import os

# As `ballast` itself does, before NumPy is imported. On matrices as small as ours, OpenBLAS's threads
# only wait for each other, and make some fits several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
