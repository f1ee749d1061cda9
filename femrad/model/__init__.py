"""Turns a case and its mesh into terms, and a solved state into temperatures and heat flows."""

from femrad.model.cautions import cautions
from femrad.model.model import Model, build_model
from femrad.model.solution import Solution
from femrad.model.steady import solve_steady
from femrad.model.terms.radiation import Radiation
from femrad.model.transient import Progress, Transient
from femrad.model.views import Views, build_views

__all__ = [
    "Model",
    "Progress",
    "Radiation",
    "Solution",
    "Transient",
    "Views",
    "build_model",
    "build_views",
    "cautions",
    "solve_steady",
]
