"""Spikes, garbled lines, and datasets that come out empty."""

import dask
import numpy as np
import pytest

from tests.builders.avhrr import NSMC_THERMAL, klm, load, nan_lines, pod, scene_counts, swath


def flagged(path):
    flags = load(path, "line_damage_flags").values
    return {int(line): int(flags[line]) for line in np.flatnonzero(flags)}


@pytest.mark.parametrize("lines", [[0], [0, 1], [61], list(range(30, 52)), [118, 119]], ids=str)
def test_spikes_anywhere_in_any_chunk(path, lines):
    file = klm(truth=swath(120), counts=600).put(261, "i4", NSMC_THERMAL[1][2] + 2_000_000, lines)
    with dask.config.set({"array.chunk-size": "320KiB"}):
        np.testing.assert_allclose(load(file.save(path), "4"), 271.11, atol=0.005)
        assert flagged(path) == dict.fromkeys(lines, 4)


def test_spikes_in_other_channels_and_in_pod(path):
    klm(counts=600).put(237, "i4", 2_200_000, 5).put(61, "i4", -560_000_000, 9).save(path)
    assert [np.ptp(load(path, name).values) for name in ("1", "3b")] == [0, 0]
    assert np.ptp(load(pod(counts=600).put(41, "i4", 167 * 2**22, 7).save(path), "4").values) == 0


def test_drift_and_steps_are_no_spikes(path):
    constants = NSMC_THERMAL[1][2] + 20_000 * np.arange(60) + 1_000_000 * (np.arange(60) >= 20)
    klm(truth=swath(60), counts=600).each(261, "i4", constants).save(path)
    assert flagged(path) == {}
    assert (np.diff(load(path, "4").values[:, 0]) > 0).all()


@pytest.mark.parametrize("make", [klm, pod])
def test_garbled_lines(path, make):
    counts = scene_counts()
    counts[0] = np.random.default_rng(0).integers(1, 1024, (2048, 5))
    counts[7] = np.roll(counts[7], 100, axis=0)
    counts[[15, 17]] = np.roll(counts[[15, 17]], 1, axis=2)
    counts[22, ::50, 3] = 111  # Bit errors spoil no line.
    make(counts=counts).save(path)
    assert nan_lines(load(path, "1")) == nan_lines(load(path, "4")) == list(flagged(path)) == [0, 7, 15, 17]
    assert "garbled" in load(path, "4").attrs["assumptions"]
    assert nan_lines(load(path, "1", {"keep_flagged": True})) == []
    np.testing.assert_array_equal(load(path, "4", calibration="counts"), counts[..., 3])


@pytest.mark.parametrize("lines", [[0, 1], [20, 21], [29, 30, 31, 32, 33], [57, 58, 59], [10, 11, 20, 21]], ids=str)
def test_garbled_lines_that_agree_with_each_other(path, lines):
    counts = scene_counts(60)
    counts[lines] = np.roll(counts[lines], 130, axis=1)
    with dask.config.set({"array.chunk-size": "80KiB"}):
        assert nan_lines(load(klm(truth=swath(60), counts=counts).save(path), "4")) == lines


def test_a_few_sound_lines_among_empty_ones_stay(path):
    counts = scene_counts()
    counts[1:12] = counts[15:29] = 0
    assert np.isfinite(load(klm(counts=counts).save(path), "4")[12:15]).all()


def test_wholly_garbled_pass(path):
    klm(counts=np.roll(scene_counts(), 1, axis=2)).save(path)
    with pytest.warns(UserWarning, match="whole pass is likely to be garbled"):
        assert len(flagged(path)) == 30


def test_flags_that_empty_a_channel(path):
    klm(counts=600).put(25, "u4", 1 << 28).save(path)
    with pytest.warns(UserWarning, match="channel 4 is NaN.*quality flag.*keep_flagged"):
        assert np.isnan(load(path, "4").values).all()
    np.testing.assert_allclose(load(path, "4", {"keep_flagged": True}), 271.11, atol=0.005)


@pytest.mark.parametrize(
    ("make", "name", "cause"),
    [
        (lambda: klm().put(253, "i4", (0, 0, 0)), "4", "impossible coefficients.*user_calibration"),
        (lambda: klm(counts=0), "1", "counts of zero"),
        (lambda: klm().put(25, "u4", 1 << 27), "latitude", "flagged as not located"),
        (lambda: pod().put(53, "u1", 0), "longitude", "tie points"),
        (lambda: klm().put(329, "i2", [0] * 153), "solar_zenith_angle", "tie points"),
    ],
)
def test_empty_dataset_says_why(path, make, name, cause):
    with pytest.warns(UserWarning, match=f"{name} is NaN.*{cause}"):
        assert np.isnan(load(make().save(path), name).values).all()


def test_channel_that_is_off_says_so_without_a_warning(path):
    assert "3a is NaN: it was switched off" in load(klm().save(path), "3a").attrs["assumptions"]
