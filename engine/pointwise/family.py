"""The pointwise estimators, as the registry sees them."""

from engine.arrays import Packed
from engine.data.schema import Schema, modelled
from engine.density import FitInput, Fitted
from engine.devices import Device
from engine.options import Options
from engine.pointwise import packing
from engine.pointwise.density import PointwiseDensity
from engine.pointwise.estimators import ESTIMATORS
from engine.pointwise.fitter import PointwiseFitter
from engine.pointwise.selection.choices import check_one_generator
from engine.summary import Summary

_FEW_COLUMNS = 3
_MET_IN_FEW_COLUMNS = 20_000  # generators that a ray costs as much as, however many there are


class Pointwise:
    names = tuple(ESTIMATORS)

    def objection(self, name: str, options: Options, schema: Schema | None) -> str | None:
        if schema is not None and options.estimator == "auto":
            return 'a typed dataset needs the estimator "ensemble", or another by name'
        for column in modelled(schema or ()):
            if column.missing or column.type in ("category", "angle"):
                what = "has gaps" if column.missing else f"has the type {column.type}"
                return (
                    f"{name} takes only plain numbers, and the column {column.name!r} {what}: "
                    'use the estimator "ensemble"'
                )
        return ESTIMATORS[name].objection(options)

    def check(self, given: FitInput) -> None:
        counted = given.rows if given.weights is None else given.rows[given.weights > 0]
        if (counted == counted[0]).all():
            check_one_generator(given.options)

    def casts_rays(self, name: str) -> bool:
        return ESTIMATORS[name].casts_rays

    def work(self, name: str, rows: int, columns: int, options: Options) -> float:
        """At worst. In more than a few columns, only the data can tell how much a tree spares."""
        casts = self.casts_rays(name)
        met = min(rows, _MET_IN_FEW_COLUMNS) if casts and columns <= _FEW_COLUMNS else rows
        return rows * met * (options.rays * casts + columns)

    def fitter(self, device: Device, given: FitInput, gram_budget: int) -> PointwiseFitter:
        return PointwiseFitter(device, given, gram_budget)

    def unpack(self, summary: Summary, schema: Schema | None, packed: Packed) -> Fitted:
        return PointwiseDensity(summary, packing.unpack(summary, packed.arrays)).fitted()


POINTWISE = Pointwise()
