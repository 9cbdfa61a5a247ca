"""Table 1: the method that suits what is known."""

import numpy as np

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.characteristic.data import Data
from calsheet.methods.characteristic.options import CONFLUENT, EXPANSIONS, ROBUST, Options
from calsheet.methods.characteristic.points import Grouping

NAMES = {
    "least-squares": Text("the method of least squares"),
    "origin": Text("least squares through the origin"),
    "huber": Text("Huber's estimate"),
    "trimmed": Text("trimmed least squares"),
    "modified": Text("modified least squares"),
    "orthogonal": Text("orthogonal regression"),
    "wald": Text("Wald's estimate"),
    "bartlett": Text("Bartlett's estimate"),
    "housner-brennan": Text("the Housner-Brennan estimate"),
    "fractional": Text("a fractional-linear estimate"),
    "table": Text("a table with linear interpolation"),
}


def choose(data: Data, options: Options) -> tuple[str, Text]:
    """The method and the reason for it."""
    functions = {options.function_of(piece) for piece in range(len(options.pieces) + 1)}
    straight = not functions & set(EXPANSIONS)
    if options.method != "auto":
        method, reason = options.method, Text("The method was named in the settings.")
    else:
        method, why = _by_table_1(data, options, straight)
        reason = Text("Table 1 gives this method where {why}.", why=why)
    if (method in CONFLUENT and not straight) or (method in ("origin", "table") and functions != {"line"}):
        message = Text("the method “{method}” cannot build this kind of function", method=method)
        raise ArgumentError(message, "experiment" if options.method == "auto" else "method")
    if method == "table" and options.pieces:
        raise ArgumentError(Text("a table has no pieces; leave this empty"), "pieces")
    return method, reason


def _by_table_1(data: Data, options: Options, straight: bool) -> tuple[str, Text]:
    stated = data.stated
    of_x = bool(stated.keys() & {"S_x", "S2_x"})
    of_y = bool(stated.keys() & {"S_y", "S2"}) or data.y.shape[1] > 1
    ordered = options.groups or options.x_order != "unknown"
    measured = straight and bool(of_x or options.variance_ratio or ordered)
    if options.experiment == "planned" or (options.experiment == "auto" and not measured):
        if options.distribution != "gaussian":
            return "huber", Text("$x$ is known and the errors of $y$ are not strictly Gaussian")
        if stated.keys() & {"S_x", "S2_x", "theta_x", "Delta_x"}:
            return "least-squares", Text(
                "the errors are Gaussian and $x$ was set to planned values, whose errors are carried over "
                "to $y$"
            )
        return "least-squares", Text("$x$ is exact and the errors of $y$ are Gaussian")
    if options.distribution == "gaussian":
        if options.variance_ratio or (of_x and of_y):
            return "orthogonal", Text(
                "$x$ was measured, the errors are Gaussian and the ratio of their variances is known"
            )
        if of_x or of_y:
            return "modified", Text(
                "$x$ was measured, the errors are Gaussian and one of their variances is known"
            )
    if options.groups:
        return "wald" if options.groups == 2 else "bartlett", Text(
            "$x$ was measured and the points fall into {count} groups", count=options.groups
        )
    if ordered or "w" in stated:
        return "fractional" if "w" in stated else "housner-brennan", Text(
            "$x$ was measured and the order of its true values is known"
        )
    message = Text(
        "an unplanned experiment needs further knowledge (7.4): for Gaussian errors “S(x)”, “S(y)”, their "
        "“variance ratio” or repeated readings; for any errors “x order” or “groups”"
    )
    raise ArgumentError(message, "experiment" if options.experiment != "auto" else "distribution")


def idle_settings(data: Data, options: Options, method: str) -> list[str]:
    """The options that were changed from their defaults and have no bearing on this method and function."""
    kinds = [(options.function_of(at), options.degree_of(at)) for at in range(len(options.pieces) + 1)]
    functions, seeks_degree = {function for function, _ in kinds}, ("polynomial", None) in kinds
    stated = {name.partition("_")[0] for name in data.stated}
    bearing = {
        "degree": functions & {"polynomial", "trigonometric"},
        "max_degree": seeks_degree,
        "criterion": seeks_degree or "linearizable" in functions,
        "terms": "terms" in functions,
        "period": "trigonometric" in functions,
        "variance_ratio": method in CONFLUENT,
        "weights": method != "table",
        "scatter": method not in ("huber", "table"),
        "dof": "S" in stated,
        "errors": method != "table" and stated & {"theta", "Delta"},
        "start": method in ROBUST,
        "iterations": method == "huber",
        "stop_threshold": method == "huber",
        "trim": method == "trimmed",
    }
    defaults = Options()
    return [
        name
        for name, bears in bearing.items()
        if not (bears or np.array_equal(getattr(options, name), getattr(defaults, name)))
    ]


def grouping(method: str, options: Options) -> Grouping:
    """A gross error would spoil a mean, and two measured x that agree are still two points."""
    if method in ROBUST and options.weights not in ("variances", "systematic"):
        return "reading"
    return "row" if method in CONFLUENT else "value"
