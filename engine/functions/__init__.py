"""The kernel functions K of the compactified estimator, by name."""

from collections.abc import Callable

from engine.functions.ball import BallKernel
from engine.functions.base import RadialKernel
from engine.functions.gaussian import Gaussian
from engine.functions.student import Student
from engine.options import KernelName

FUNCTIONS: dict[KernelName, Callable[[int, float], RadialKernel]] = {
    "gaussian": Gaussian,
    "student": Student,
    "ball": BallKernel,
}
