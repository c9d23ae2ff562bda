"""Simulation studies of rank association in zero-inflated and tied data."""

import os

import lazy_loader

# Jobs that share a GPU would each claim three quarters of it, as soon as anything starts JAX.
if not any(key.startswith(("XLA_PYTHON_CLIENT", "XLA_CLIENT_MEM")) for key in os.environ):
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"

# The public names are listed in __init__.pyi. They load on first use, so `zijax --help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"
