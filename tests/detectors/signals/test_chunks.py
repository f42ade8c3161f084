import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from wakeline.detectors.signals.chunks import Bridge, Filter, MovingMean, Thin, Unstick, Windows
from wakeline.detectors.signals.spectra import FilteredWindows, band_powers

HIGH_PASS = signal.butter(6, 0.5, "highpass", fs=100, output="sos")
STEPS = {
    "bridge": lambda: Bridge(30),
    "unstick": lambda: Unstick(10),
    "filter": lambda: Filter(HIGH_PASS),
    "thin": lambda: Thin(3),
    "mean": lambda: MovingMean(5),
    "windows": lambda: Windows(12.8, 1.0, 0.2),
}


@pytest.mark.parametrize("name", STEPS)
@given(st.integers(0, 10**6), st.lists(st.integers(0, 100), max_size=40))
def test_chunking_changes_nothing(name, seed, cuts):
    random = np.random.default_rng(seed)
    levels = np.where(random.random(100) < 0.2, np.nan, random.normal(size=100))
    values = np.repeat(levels, random.choice([1, 1, 1, 2, 4, 9], 100))[:100]
    step = STEPS[name]()
    parts = np.concatenate([step.push(chunk) for chunk in np.split(values, sorted(cuts))])
    np.testing.assert_allclose(parts, STEPS[name]().push(values), atol=1e-12)


def test_only_the_start_of_a_gap_is_bridged():
    bridged = Bridge(20).push(np.array([np.nan, 1, np.inf, np.nan, np.nan, 2]))
    np.testing.assert_equal(bridged, [np.nan, 1, 1, 1, np.nan, 2])


def test_a_filter_starts_settled_after_a_gap():
    sections = signal.butter(2, 5, fs=100, output="sos")
    after = np.random.default_rng(0).normal(500, 1, 50)
    filtered = Filter(sections).push(np.concatenate([np.zeros(50), [np.nan], after]))
    expected, _ = signal.sosfilt(sections, after, zi=signal.sosfilt_zi(sections) * after[0])
    np.testing.assert_allclose(filtered[51:], expected)


def test_windows_do_not_drift_when_a_step_is_not_whole_samples():
    rows = Windows(256, 3.0, 0.2).push(np.arange(256 * 600) / 256)
    ends = 3 + 0.2 * np.arange(len(rows))
    assert ends[-1] == pytest.approx(600)
    assert np.all((rows[:, -1] < ends) & (ends - rows[:, -1] < 1.001 / 256))


def alpha_and_beta(values, rate):
    windows = FilteredWindows(rate, signal.butter(6, 0.5, "highpass", fs=rate, output="sos"), 40, 3, 0.2)
    return band_powers(windows.push(values), windows.rate, [(8, 12), (16, 40)])


def test_band_powers_equal_scipys_spectrogram():
    values = np.random.default_rng(0).normal(size=3000)
    values[0] = 0
    hertz, _, density = signal.spectrogram(
        signal.sosfilt(HIGH_PASS, values), 100, np.hamming(300), noverlap=280, detrend=False
    )
    expected = [
        density[(hertz > low - 0.01) & (hertz < high + 0.01)].sum(axis=0) / 3 for low, high in ((8, 12), (16, 40))
    ]
    np.testing.assert_allclose(alpha_and_beta(values, 100), expected, rtol=1e-5)


@pytest.mark.parametrize("rate", [200, 250, 512, 1000])
def test_thinning_keeps_the_band_and_folds_nothing_into_it(rate):
    time = np.arange(20 * rate) / rate
    waves = 2 * np.sin(2 * np.pi * 38 * time) + sum(5 * np.sin(2 * np.pi * hertz * time) for hertz in (62, 70, 90))
    alpha, beta = alpha_and_beta(waves, rate)[:, -1]
    assert beta == pytest.approx(2.0, rel=0.02)
    assert alpha < 0.001
