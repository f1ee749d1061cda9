"""Turns a case and its mesh into terms, and a solved state into temperatures and heat flows."""

from femrad.model.cautions import cautions
from femrad.model.model import Model, build_model
from femrad.model.solution import Solution, solve_steady
from femrad.model.terms.radiation import Radiation

__all__ = ["Model", "Radiation", "Solution", "build_model", "cautions", "solve_steady"]
