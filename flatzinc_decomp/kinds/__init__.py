"""The kinds of function and relation that FlatZinc is lowered to: one file for each family.

A kind's methods are the reference for its meaning. `prolog/kinds.pl` and the compiled search state it again, and tests
hold all three to MiniZinc. Every file here is imported, so that its lowerings are registered.
"""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
