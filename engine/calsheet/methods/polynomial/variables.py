"""Clause 11: how the polynomial's argument and value stand to the user's x and y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.errors import ArgumentError
from calsheet.language import Symbol, Text
from calsheet.methods.estimates import Json
from calsheet.methods.polynomial.transformations import Transformation, is_product, parse


@dataclass(frozen=True)
class Variables:
    """Each variable may be transformed, and then the two may be ``swapped`` (11.7).

    A ``product`` puts x y in the place of y, as in (23), and goes with nothing else.
    """

    x: Transformation | None = None
    y: Transformation | None = None
    product: bool = False
    swapped: bool = False

    @classmethod
    def named(cls, x_transform: str = "", y_transform: str = "", swap: bool = False) -> Variables:
        for name, text in (("x_transform", x_transform), ("y_transform", y_transform)):
            if not isinstance(text, str):
                raise ArgumentError(Text("a transformation is given as text, such as “ln(x + 5)”"), name)
        x = parse(x_transform, "x")
        if not is_product(y_transform):
            return cls(x, parse(y_transform, "y"), swapped=bool(swap))
        if x or swap:
            message = Text(
                "the product x*y cannot be combined with a transformation of x or with swapped roles"
            )
            raise ArgumentError(message, "y_transform")
        return cls(product=True)

    @property
    def transformed(self) -> bool:
        return bool(self.x or self.y or self.product)

    @property
    def changed(self) -> bool:
        return self.transformed or self.swapped

    @property
    def names(self) -> tuple[str, str]:
        """The user's names for the variable behind the polynomial's argument, and that behind its value."""
        return ("y", "x") if self.swapped else ("x", "y")

    @property
    def argument(self) -> Transformation | None:
        return self.y if self.swapped else self.x

    @property
    def value(self) -> Transformation | None:
        return self.x if self.swapped else self.y

    @property
    def argument_notation(self) -> Symbol:
        return self.argument.notation if self.argument else Symbol(self.names[0])

    @property
    def value_notation(self) -> Symbol:
        if self.product:
            return Symbol("x\u2009y")
        return self.value.notation if self.value else Symbol(self.names[1])

    def check(self, name: str, values: Array, uncertain: ArrayLike, argument: str = "") -> None:
        """Refuse values of ``x`` or of ``y`` that cannot be transformed."""
        if transformation := self.x if name == "x" else self.y:
            transformation.check(values, uncertain, argument or name)
        if self.product and name == "x":
            for index in np.flatnonzero(values <= 0)[:1].tolist():
                message = Text(
                    "the transformation x*y needs $x$ > 0, and here it is {value}", value=values[index]
                )
                raise ArgumentError(message, argument or name, (index,))

    def reach(self, interval: tuple[float, float]) -> tuple[float, float]:
        """The part of the polynomial's interval that values of the user's variable can reach."""
        low, high = interval
        floor = self.argument.floor if self.argument else 1e-12 * high if self.product else low
        return max(low, floor), high

    def to_json(self) -> Json:
        stored = {
            "x_transform": self.x and self.x.text,
            "y_transform": "x*y" if self.product else self.y and self.y.text,
            "swap": self.swapped,
        }
        return {key: value for key, value in stored.items() if value}

    @classmethod
    def from_json(cls, stored: Json) -> Variables:
        return cls.named(
            stored.get("x_transform", ""), stored.get("y_transform", ""), stored.get("swap", False)
        )
