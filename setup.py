"""Builds the native kernels where there is a C++ compiler. zijax works without them."""

import contextlib
import runpy

from setuptools import Extension, setup

source, extensions = runpy.run_path("zijax/native/source.py"), []
with contextlib.suppress(FileNotFoundError):
    extensions.append(
        Extension(
            "zijax.native._kernels",  # a plain shared library, which ctypes loads
            ["zijax/native/kernels/library.cc"],
            depends=[f"zijax/native/kernels/{path.name}" for path in source["files"]()],
            extra_compile_args=source["flags"](),
            optional=True,
        )
    )
setup(ext_modules=extensions)
