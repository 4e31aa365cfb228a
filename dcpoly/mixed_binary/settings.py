"""The choices that steer a run, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from benson import InputError
from benson.toolkit import as_amount

VARIANTS = ("lapcut", "dccut", "dccut-v1")
CLASSICAL = ("lift-and-project", "gomory", "mir")


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve` of the same names, which documents them."""

    variant: str
    cuts: tuple[str, ...]
    penalty: float | None
    lift_cuts: int
    eps: float
    relative_gap: float
    time_limit: float
    patience: int
    seed: int
    progress: bool

    @property
    def uses_dca(self) -> bool:
        return self.variant != "lapcut"


def read_settings(
    *,
    variant: Any,
    cuts: Any,
    penalty: Any,
    lift_cuts: Any,
    eps: Any,
    time_limit: Any,
    patience: Any,
    seed: Any,
    progress: Any,
    options: Any,
) -> Settings:
    if not isinstance(variant, str) or variant not in VARIANTS:
        raise InputError(f"variant must be one of {', '.join(VARIANTS)}, not {variant!r}")
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a dict, not {options!r}")
    # There is no presolve to switch, and no node to limit.
    known = ("time_limit", "mip_rel_gap", "disp", "presolve", "node_limit")
    for key in options:
        if key not in known:
            raise InputError(f"options may hold {', '.join(known)}, but not {key!r}")
    if penalty is not None and not 0 < as_amount(penalty, "penalty") < math.inf:
        raise InputError(f"penalty must be positive and finite, not {penalty!r}")
    return Settings(
        variant=variant,
        cuts=_families(cuts, variant),
        penalty=None if penalty is None else float(penalty),
        lift_cuts=_count(lift_cuts, "lift_cuts", 1),
        eps=as_amount(eps, "eps"),
        relative_gap=as_amount(options.get("mip_rel_gap"), "mip_rel_gap", default=0.0),
        time_limit=min(
            as_amount(limit, "time_limit", default=math.inf)
            for limit in (time_limit, options.get("time_limit"))
        ),
        patience=_count(patience, "patience", 1),
        seed=_count(seed, "seed", 0),
        progress=bool(progress or options.get("disp")),
    )


def _families(cuts: Any, variant: str) -> tuple[str, ...]:
    if cuts is None:
        return CLASSICAL[:1] if variant == "lapcut" else CLASSICAL
    names = tuple(cuts) if isinstance(cuts, list | tuple | set | frozenset) else (cuts,)
    if not names or not all(isinstance(name, str) and name in CLASSICAL for name in names):
        raise InputError(f"cuts must name one or more of {', '.join(CLASSICAL)}, not {cuts!r}")
    return names


def _count(value: Any, name: str, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)
