"""Name a pass's satellite, by weighing the header's id against the date and whatever else names one."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from satpy_nsmc.core.product import Product
from satpy_nsmc.core.satellites import (
    PLATFORM_ADVICE,
    lifetime_conflict,
    record_given_satellite,
    record_satellite,
    spell_satellite,
)


class Witness(NamedTuple):
    """Something other than the id that names a satellite."""

    platform_name: str | None
    description: str
    #: The id weighs 1. What weighs less, as a file's name does, can only choose among the id's meanings.
    weight: float = 1


def _refuse(product: Product, found: str, choices: Collection[str]) -> Exception:
    return product.error(
        f"{found}, which is no satellite known for this format; "
        f"{PLATFORM_ADVICE} with one of {', '.join(sorted(choices))}"
    )


def given_satellite(product: Product, given: str, choices: Collection[str]) -> str:
    """Take the one of *choices* that the user named, in any spelling."""
    name = spell_satellite(given)
    if name is None or name not in choices:
        raise _refuse(product, f"platform_name is {given!r}", choices)
    record_given_satellite(product.assumptions, name, product.start_time)
    return name


def infer_satellite(
    product: Product, number: int, meanings: Sequence[str], witnesses: Sequence[Witness], choices: Collection[str]
) -> str:
    """Choose a satellite, and record why. *meanings* are those that the id *number* may have, the likeliest first."""
    if not meanings:
        raise _refuse(product, f"spacecraft_id is {number}", choices)
    heard = [w for w in witnesses if w.platform_name and (w.weight >= 1 or w.platform_name in meanings)]
    candidates = dict.fromkeys([*meanings, *(str(w.platform_name) for w in heard if w.platform_name in choices)])
    conflicts = {name: lifetime_conflict(name, product.start_time) for name in candidates}
    support = {name: sum(w.weight for w in heard if w.platform_name == name) for name in candidates}
    name = max(candidates, key=lambda name: (not conflicts[name], support[name] + (name in meanings)))

    evidence = [f"spacecraft id {number} stands for {' or '.join(meanings)}"]
    evidence += [f"{w.description} says {name}" for w in heard if w.platform_name == name]
    evidence += [conflict for other in meanings if other != name and (conflict := conflicts[other])]
    doubts = [
        f"{w.description} says {w.platform_name}"
        for w in heard
        if w.platform_name != name and w.weight >= 1 and not lifetime_conflict(str(w.platform_name), product.start_time)
    ]
    alternatives = [other for other in meanings if other != name and not conflicts[other]]
    if not conflicts[name] and name not in meanings:
        doubts.append("the id does not agree")
    elif not conflicts[name] and alternatives and not support[name]:
        doubts.append(f"nothing in the file rules out {' or '.join(alternatives)}")
    doubt = ", and ".join(doubts)
    record_satellite(product.assumptions, name, product.start_time, ", and ".join(evidence), doubt=doubt)
    return name
