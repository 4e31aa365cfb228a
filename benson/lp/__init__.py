"""The scalar LP oracle: HiGHS, and the kernel's warm pivoting where that is faster."""
