"""The ensemble, as the registry sees it."""

from engine.arrays import Packed
from engine.data.schema import Schema, modelled
from engine.density import FitInput, Fitted
from engine.devices import Device
from engine.ensemble import packing
from engine.ensemble.density import Ensemble, EnsembleWithRows
from engine.ensemble.fitter import EnsembleFitter
from engine.ensemble.summaries import NAME
from engine.errors import UnfitError
from engine.options import DEFAULT_RAYS, DEFAULT_TOLERANCE, Ball, Box, Options
from engine.summary import Summary

_MOST_COLUMNS = 1024


class EnsembleFamily:
    names = (NAME,)

    def objection(self, name: str, options: Options, schema: Schema | None) -> str | None:
        is_set = {
            "kernel": options.kernel is not None,
            "bandwidth": options.bandwidth != "auto",
            "local_bandwidth": options.local_bandwidth is not None,
            "transform": options.transform is not None,
            "rays": options.rays != DEFAULT_RAYS,
            "tolerance": options.tolerance not in (None, DEFAULT_TOLERANCE),
        }
        if needless := [option for option, found in is_set.items() if found]:
            return f"{name} takes no {' and no '.join(needless)}"
        if isinstance(options.bounds, Ball):
            return f"{name} takes a box as its bounds, and no ball"
        if isinstance(options.bounds, Box) and schema is not None:
            sides = zip(modelled(schema), options.bounds.lower, options.bounds.upper, strict=False)
            for column, low, high in sides:
                if column.type in ("category", "angle") and (low, high) != (None, None):
                    return f"the {column.type} {column.name!r} takes no bounds: give null for it"
        return None

    def check(self, given: FitInput) -> None:
        if (columns := given.rows.shape[1]) > _MOST_COLUMNS:
            raise UnfitError(
                f"{NAME} takes at most {_MOST_COLUMNS} columns, and the data has {columns}. "
                "Leave some out, or use another estimator."
            )

    def casts_rays(self, name: str) -> bool:
        return False

    def work(self, name: str, rows: int, columns: int, options: Options) -> float:
        if columns > _MOST_COLUMNS:  # it will not run
            return 0
        components = min(rows, 20_000, 2e7 / columns**2 + 50)
        return 10 * components * (min(rows, 100_000) + columns) * (columns + 4) ** 2

    def fitter(self, device: Device, given: FitInput, gram_budget: int) -> EnsembleFitter:
        return EnsembleFitter(device, given)

    def unpack(self, summary: Summary, schema: Schema | None, packed: Packed) -> Fitted:
        average, references, table, members = packing.unpack(summary, schema, packed)
        if table is None:
            return Ensemble(average, references).fitted(summary)
        ensemble = EnsembleWithRows(average, references, table, list(members), abs(summary.seed))
        return ensemble.fitted(summary)


ENSEMBLE = EnsembleFamily()
