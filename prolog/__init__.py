"""The Prolog runtime. This file lets it ship in the wheel as `noodle_mzn.prolog`."""
