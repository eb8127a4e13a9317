"""Find garbled lines, which bad reception leaves in a file without any flag.

The limits are those that a reader of NSMC's real files has found to separate them from sound ones.
"""

from enum import IntFlag
from itertools import pairwise

import numpy as np

#: Every so many pixels of a line are looked at.
STEP = 16
#: In kelvin: where the temperature at 11 um less that at 12 um lies in any scene.
_SPLIT_WINDOW = (-5, 15)
#: Bit errors put fewer of a line's pixels outside that range; a misaligned line puts more.
_MOST_OUTSIDE = 0.1
#: In counts at 11 um: the median step to the closer neighbouring line is below 8 in sound files.
_LARGEST_STEP = 15
#: So many garbled lines in a row are found even if they agree. A chunk's margin must hold over twice as many.
_LONGEST_RUN = 5


class Damage(IntFlag):
    """What the reader has found wrong with a line."""

    IMPOSSIBLE_SPLIT_WINDOW = 1
    UNLIKE_NEIGHBOURS = 2
    COEFFICIENTS_REPAIRED = 4


def impossible_split_window(differences: np.ndarray) -> np.ndarray:
    """Mark the lines on which too many *differences* between 11 and 12 um are impossible. NaN counts as possible."""
    outside = (differences < _SPLIT_WINDOW[0]) | (differences > _SPLIT_WINDOW[1])
    return np.count_nonzero(outside, axis=1) > _MOST_OUTSIDE * differences.shape[1]


def _far_apart(counts: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Mark the lines whose median difference is too large."""
    far = np.abs(counts.astype(np.int16) - others.astype(np.int16)) > _LARGEST_STEP
    return 2 * np.count_nonzero(far, axis=1) > counts.shape[1]


def unlike_neighbours(counts: np.ndarray, comparable: np.ndarray, adjacent: np.ndarray) -> np.ndarray:
    """Mark the lines, and the short runs of lines, that are far from those before and after them.

    Args:
        counts: those at 11 um.
        comparable: the lines that are fit to compare with.
        adjacent: for each line but the last, whether the next was scanned right after it.
    """
    far = _far_apart(counts[1:], counts[:-1])
    before, after = (np.pad(adjacent & fit, pad) for fit, pad in ((comparable[:-1], (1, 0)), (comparable[1:], (0, 1))))
    supported = (before & ~np.pad(far, (1, 0))) | (after & ~np.pad(far, (0, 1)))
    # A line with one neighbour is to blame only if that neighbour agrees with its other one.
    blamed = (before & after) | (before & np.append(False, supported[:-1])) | (after & np.append(supported[1:], False))
    steady = adjacent & ~far & comparable[1:] & comparable[:-1]
    return (blamed & ~supported) | _short_runs(far & adjacent, steady)


def _short_runs(jumps: np.ndarray, steady: np.ndarray) -> np.ndarray:
    """Mark the short runs of lines that *jumps* part from longer *steady* ones. Both are about a line and the next."""
    count = len(jumps) + 1
    runs = np.zeros(count, bool)
    for start, stop in pairwise([0, *(np.flatnonzero(jumps) + 1).tolist(), count]):
        if stop - start <= _LONGEST_RUN < count:
            before, after = steady[: max(0, start - 1)][-_LONGEST_RUN:], steady[stop:][:_LONGEST_RUN]
            runs[start:stop] = (start == 0 or before.sum() == _LONGEST_RUN) and (
                stop == count or after.sum() == _LONGEST_RUN
            )
    return runs


def smooth_lines(counts: np.ndarray) -> np.ndarray:
    """Mark the whole lines that are not noise."""
    return ~_far_apart(counts[:, 1:], counts[:, :-1])


def looks_like_a_scene(counts: np.ndarray) -> bool:
    """Check whether most whole lines vary, but smoothly. Nobody would take a blank or pure noise for the Earth."""
    return bool((smooth_lines(counts) & (np.ptp(counts, axis=1) > _LARGEST_STEP)).mean() > 0.5)
