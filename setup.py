"""Compile the kernels: every module under src that cimports something.

TREECONVEX_BOUNDS_CHECKS=1 builds them with every array index checked.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("TREECONVEX_BOUNDS_CHECKS") == "1"

FLAGS = [] if os.name == "nt" else ["-O3", "-g0"]
BUILD = "build/checked" if CHECKED else "build/plain"
# Cython's code for typed arrays is compiled once, here, rather than into every kernel.
SHARED = "treeconvex._cython_shared"

kernels = [
    Extension(
        ".".join(path.relative_to("src").with_suffix("").parts),
        [path.as_posix()],
        extra_compile_args=FLAGS,
    )
    for path in sorted(Path("src").rglob("_*.py"))
    if "from cython.cimports" in path.read_text(encoding="utf-8")
]
kernels.append(Extension(SHARED, [f"{BUILD}/_cython_shared.c"], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        kernels,
        build_dir=BUILD,
        include_path=["src"],
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count() if sys.platform == "linux" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "infer_types": True,
            "auto_pickle": False,
        },
    ),
    options={
        "build": {"build_base": BUILD},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
