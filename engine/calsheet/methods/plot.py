"""A figure described by its data. ``calsheet.writing.figures`` draws it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from calsheet.arrays import Array
from calsheet.language import Content

Tone: TypeAlias = Literal["data", "fit", "other", "limit"]


@dataclass(frozen=True, eq=False)
class Markers:
    """Points, with bars of the half-lengths ``dx`` and ``dy``; as ``stems`` they stand on the zero line."""

    x: Array
    y: Array
    dx: Array | None = None
    dy: Array | None = None
    stems: bool = False
    label: Content = ""
    tone: Tone = "data"


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through points, broken wherever a coordinate is NaN."""

    x: Array
    y: Array
    dashed: bool = False
    label: Content = ""
    tone: Tone = "fit"


@dataclass(frozen=True, eq=False)
class Band:
    x: Array
    low: Array
    high: Array
    label: Content = ""
    tone: Tone = "fit"


@dataclass(frozen=True, eq=False)
class Level:
    """A horizontal line across the figure."""

    y: float
    dashed: bool = False
    label: Content = ""
    tone: Tone = "data"


@dataclass(frozen=True, eq=False)
class Histogram:
    edges: Array
    heights: Array
    label: Content = ""
    tone: Tone = "fit"


@dataclass(frozen=True, eq=False)
class Bars:
    """Horizontal bars, one for each name, from the top down."""

    names: tuple[Content, ...]
    lengths: Array
    label: Content = ""
    tone: Tone = "fit"


@dataclass(frozen=True, eq=False)
class Contours:
    """Lines of equal ``z[j, i]`` over the grid of ``x[i]`` and ``y[j]``, at rising ``levels``."""

    x: Array
    y: Array
    z: Array
    levels: tuple[float, ...]
    label: Content = ""
    tone: Tone = "fit"


Series: TypeAlias = Markers | Curve | Band | Level | Histogram | Bars | Contours


@dataclass(frozen=True, eq=False)
class Plot:
    """``height`` is a fraction of the width."""

    caption: Content
    x_label: Content
    y_label: Content
    series: tuple[Series, ...]
    height: float = 0.28
    log_y: bool = False
    whole_x: bool = False
