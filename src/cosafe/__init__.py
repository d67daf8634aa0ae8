"""Plan and run robot missions written in temporal logic, under uncertainty."""

__version__ = "0.1.0"
