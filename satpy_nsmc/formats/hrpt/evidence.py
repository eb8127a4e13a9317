"""Examine the lines that were sampled all along a pass, and record what they show."""

import numpy as np

from satpy_nsmc.core.geodesy import EARTH_RADIUS_KM
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.swath import Lines
from satpy_nsmc.formats.hrpt import calibration, geolocation, screening
from satpy_nsmc.formats.hrpt.product import ANGLES, DAMAGE_FLAGS, HRPTProduct
from satpy_nsmc.formats.hrpt.screening import Damage

#: A test that fewer of the sampled lines pass cannot tell which lines are garbled.
_FEWEST_SOUND = 0.1
_SYMPTOMS = {
    Damage.IMPOSSIBLE_SPLIT_WINDOW: "an impossible difference between channels 4 and 5",
    Damage.UNLIKE_NEIGHBOURS: "a channel 4 unlike their neighbours'",
}
#: In km: the outer tie points are 2500 to 2900 km apart, seen from any of these satellites.
_SWATH_WIDTHS = (1800, 4000)


def examine_sample(product: HRPTProduct, sample: np.ndarray) -> None:
    """Finish opening a pass."""
    rows = {name: product.stored_coefficients(sample, name) for name in product.channels}
    repaired = [calibration.repair_spikes(rows[name], product.channel_type(name))[0] for name in "45"]
    garbled = _examine_garbling(product, sample, repaired)
    for name in product.channels:
        _examine_channel(product, sample, name, rows[name], garbled)
    _examine_positions(product, sample)


def _examine_garbling(product: HRPTProduct, sample: np.ndarray, rows: list[np.ndarray]) -> np.ndarray:
    """Choose the tests that blank lines, and mark the sampled lines that they blank."""
    concerned = [*product.channels, DAMAGE_FLAGS]
    blanked, counts = np.zeros(len(sample), bool), product.counts(sample, "4")
    for test, symptom in _SYMPTOMS.items():
        failed = product.find_garbled(sample, rows, product.sample_pairs, product.garbled) & test.value != 0
        judged = np.ones(len(sample), bool)
        if test is Damage.UNLIKE_NEIGHBOURS and len(sample) > 2:  # Only a line between two others can be judged.
            judged = np.pad(product.sample_pairs[1:] & product.sample_pairs[:-1], 1)
        evidence = f"{failed[judged].sum()} of {judged.sum()} sampled lines have {symptom}"
        if failed.any() and (~failed & screening.smooth_lines(counts))[judged].mean() < _FEWEST_SOUND:
            misleading = screening.looks_like_a_scene(counts) and not product.options.keep_flagged
            product.assumptions.add(
                f"no line stands out as garbled, so all keep their values and {DAMAGE_FLAGS} marks them",
                evidence,
                doubt="the whole pass is likely to be garbled" if misleading else None,
                datasets=concerned,
            )
            continue
        product.garbled |= test
        blanked |= failed
        if not product.options.keep_flagged:  # Also if the sample has none, since the lines between may.
            reading = f"garbled lines are NaN, and {DAMAGE_FLAGS} marks them"
            product.assumptions.add(reading, evidence, option="keep_flagged", datasets=concerned)
    return blanked


def _examine_channel(
    product: HRPTProduct, sample: np.ndarray, name: str, rows: np.ndarray, garbled: np.ndarray
) -> None:
    """Look for spikes in a channel's coefficients, and for whatever leaves it without values."""
    carried = product.carries(sample, name)
    product.spikes[name] = spikes = calibration.count_spikes(rows[carried], product.channel_type(name))
    if not carried.any():  # A sound pass may have 3A or 3B alone, so this gives no warning.
        product.assumptions.add(f"channel {name} is NaN", "it was switched off on every sampled line", datasets=[name])
        return
    causes: dict[tuple[str, str | None], np.ndarray] = {("counts of zero", None): ~_has_counts(product, sample, name)}
    flags = ["UNUSABLE"]
    if not (product.options.replaces(name) or product.replacement_table(name)):
        causes["missing or impossible coefficients", "user_calibration"] = np.isnan(rows).any(axis=1)
        flags.append("NO_CALIBRATION")
        product.assumptions.add(
            f"a spike in a line's coefficients is repaired from its neighbours', and {DAMAGE_FLAGS} marks the line",
            f"{spikes} of {len(sample)} sampled lines of channel {name} have one" if spikes else "the sample has none",
            datasets=[name],
        )
    if not product.options.keep_flagged:
        causes["a quality flag that forbids their use", "keep_flagged"] = product.flagged(sample, *flags)
        causes["garbled counts", "keep_flagged"] = garbled
    if np.any(list(causes.values()), axis=0)[carried].all():
        found = {key: int(lines[carried].sum()) for key, lines in causes.items() if lines[carried].any()}
        evidence = ", and ".join(f"{count} have {cause}" for (cause, _), count in found.items())
        options = " or ".join(dict.fromkeys(option for _, option in found if option))
        product.empty[name] = f"of {carried.sum()} sampled lines, {evidence}", options or None


def _has_counts(product: HRPTProduct, sample: np.ndarray, name: str) -> np.ndarray:
    counts = product.counts(sample, name, screening.STEP)
    return np.count_nonzero((counts > 0) & (counts < 1024), axis=1) > 0


def _examine_positions(product: HRPTProduct, sample: np.ndarray) -> None:
    """Find the pass's direction, check its width, and say why it has no positions or angles."""
    lines = Lines(sample, slice(None))
    lons, lats = product.tie_positions(lines)
    unlocated = product.flagged(sample, "NO_LOCATION")
    cause = "is flagged as not located" if unlocated.all() else "lacks possible values at its tie points"
    for name in ANGLES:
        if np.isnan(product.tie_angles(lines, name)[~unlocated]).all():
            product.empty[name] = f"every sampled line {cause}", None
    located = np.isfinite(lats).all(axis=1)
    if not located.any():
        product.empty |= dict.fromkeys(POSITIONS, (f"every sampled line {cause}", None))
        return

    nadir = lats[located, len(geolocation.TIES) // 2]
    if northward := np.sign(np.diff(nadir)).sum():
        product.choices["orbit_direction"] = direction = "ascending" if northward > 0 else "descending"
        evidence = f"the latitude below the satellite goes from {nadir[0]:.2f} to {nadir[-1]:.2f}"
        product.assumptions.add(f"the pass is {direction}", evidence)

    whole = located & (product.tie_count(sample) >= len(geolocation.TIES))
    if whole.any():
        steps = np.diff(geolocation.unit_vectors(lons[whole], lats[whole]))
        width = EARTH_RADIUS_KM * np.median(np.linalg.norm(steps, axis=1).sum(axis=1))
        possible = _SWATH_WIDTHS[0] < width < _SWATH_WIDTHS[1]
        product.assumptions.add(
            "the tie points are at pixels 25, 65 ... 2025",
            f"they span {width:.0f} km",
            doubt=None if possible else "a scan between those pixels spans about 2700 km, so the positions are suspect",
            datasets=[*POSITIONS, *ANGLES],
        )


def slopes_come_first(product: HRPTProduct, sample: np.ndarray) -> bool:
    """Find the order of the field ``calibration_coefficients``, which the specifications leave open."""
    types = [product.channel_type(name) for name in product.channels]
    first = calibration.slopes_come_first(sample["calibration_coefficients"], types)
    order = "all slopes come before the intercepts" if first else "slopes and intercepts alternate"
    product.assumptions.add(order, "their signs fit that order best", datasets=product.channels)
    return first


def solar_zenith_error(product: HRPTProduct, sample: np.ndarray, stored: np.ndarray) -> float | None:
    """Return the mean of *stored* angles at the tie points less the sun's own at their places and times."""
    from pyorbital.astronomy import cos_zen

    lons, lats = product.locate_ties(sample)
    times = product.stored_times(sample)
    known = np.isfinite(lats + stored).all(axis=1) & ~np.isnat(times)
    if not known.any():
        return None
    computed = np.degrees(np.arccos(np.clip(cos_zen(times[known, None], lons[known], lats[known]), -1, 1)))
    return float(np.median((stored[known] - computed).mean(axis=1)))
