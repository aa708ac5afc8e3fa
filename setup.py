"""Compile the kernels: every module under src that cimports something.

TREECONVEX_BOUNDS_CHECKS=1 builds them with every array index checked.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("TREECONVEX_BOUNDS_CHECKS") == "1"

kernels = [
    Extension(
        ".".join(path.relative_to("src").with_suffix("").parts),
        [path.as_posix()],
        extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0"],
    )
    for path in sorted(Path("src").rglob("_*.py"))
    if "from cython.cimports" in path.read_text(encoding="utf-8")
]

setup(
    ext_modules=cythonize(
        kernels,
        build_dir="build/checked" if CHECKED else "build/plain",
        include_path=["src"],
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
        "build": {"build_base": "build/checked" if CHECKED else "build/plain"},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
