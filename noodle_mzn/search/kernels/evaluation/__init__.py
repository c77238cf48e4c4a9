"""Passes changes forwards through the network, and suggestions backwards."""

from noodle_mzn.search.kernels import kinds as kinds  # the methods must be registered before any is compiled
