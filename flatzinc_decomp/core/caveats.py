"""The reasons for which a search can prove nothing about a model."""

from enum import StrEnum


class Caveat(StrEnum):
    """Why a graph may lack solutions of the model, or their exact objectives."""

    CUT = "an integer has no bounds, and neither the constraints nor the objective give it any"
    OVERFLOW = "some values could pass 62 bits, and were left out"
    ROUNDED = "floats were rounded"
    GRID = "float decisions were searched on a grid, in steps of at most {step:g}"
    MERGED = "MiniZinc may have merged variables"
    GOALS = "later goals of the hierarchy have wide ranges, and wait until the earlier ones are proved"
    PART = "it is only a part of the instance"
