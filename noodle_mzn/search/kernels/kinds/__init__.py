"""One file for each family of nodes. `flatzinc_decomp.kinds` is the reference for what they compute.

Every file here is imported, so that its encodings and methods are registered.
"""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
