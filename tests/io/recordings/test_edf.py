from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.recordings.helpers import edf_bytes, ramp, signal, stamp, warned, write_edf
from wakeline.io.edf import records
from wakeline.io.recordings import is_recording, read_recording
from wakeline.model import FileError, Kind

NAN = np.nan


def stamped(path, stamps, reserved="EDF+D", rate=2):
    tals = [each if isinstance(each, bytes) else stamp(each) for each in stamps]
    return read_recording(write_edf(path / "a.edf", [ramp(len(stamps), rate)], tals, reserved=reserved))


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize(("piece", "skip"), [(2**21, 2**15), (700, 2**15), (700, 50), (60, 50)])
def test_every_way_of_reading_agrees_with_pyedflib(tmp_path, monkeypatch, width, piece, skip):
    monkeypatch.setattr(records, "_PIECE", piece)
    monkeypatch.setattr(records, "_WORTH_SKIPPING", skip)
    rng = np.random.default_rng(width)
    top = 2 ** (8 * width - 1)
    signals = [
        signal(f"S{n}", rng.integers(-top, top, 20 * n), n, physical=(300, -120.5), digital=(-top, top - 1))
        for n in (64, 7, 1)
    ]
    path = write_edf(tmp_path / "a.edf", signals, width=width, duration=2, reserved="24BIT" if width == 3 else "")
    night = read_recording(path)
    with pyedflib.EdfReader(str(path)) as reader:
        for index, channel in enumerate(night.channels):
            expected = reader.readSignal(index)
            assert channel.rate == reader.getSampleFrequency(index)
            assert channel.limits == pytest.approx((-120.5, 300))
            assert channel.step == pytest.approx(420.5 / (2 * top - 1))
            for first, last in [(0, len(expected)), *np.sort(rng.integers(0, len(expected), (15, 2))).tolist()]:
                assert_allclose(channel.samples(first, last), expected[first:last], atol=1e-9)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=8), st.integers(-4, 70), st.integers(0, 70))
def test_any_page_of_any_gaps(tmp_path_factory, pauses, first, count):
    onsets = np.cumsum([0] + [pause + 1 for pause in pauses]).tolist()
    night = stamped(tmp_path_factory.mktemp("edf"), onsets)
    expected = np.full(200, NAN)
    for record, onset in enumerate(onsets):
        expected[4 + 2 * onset : 6 + 2 * onset] = 2 * record, 2 * record + 1
    assert_array_equal(night.channels[0].samples(first, first + count), expected[first + 4 : first + 4 + count])
    assert sum(stop - start for start, stop in night.gaps) == sum(pauses)


def test_a_gap_that_is_no_whole_number_of_samples(tmp_path):
    night = stamped(tmp_path, [0, 2.4])
    assert (night.gaps, night.duration) == (((1.0, 2.4),), 3.4)
    assert_array_equal(night.channels[0].read(), [0, 1, NAN, NAN, NAN, 2, 3])


def test_rounded_stamps_make_no_gaps(tmp_path):
    night = stamped(tmp_path, [0, 1.001, 1.999, 3.002], rate=100)
    assert (night.gaps, night.warnings) == ((), ())


def test_gaps_in_a_file_marked_continuous_are_kept(tmp_path):
    night = stamped(tmp_path, [0, 1, 10, 11], "EDF+C")
    assert night.gaps == ((2, 10),)
    assert warned(night, "marked as continuous")


@pytest.mark.parametrize("stamps", [[0, 0, 0, 0, 0], [0, 1, 9999, 3, 4], [0, 1, 2, 1, 2]])
def test_impossible_stamps_leave_the_samples_in_order(tmp_path, stamps):
    night = stamped(tmp_path, stamps)
    assert_array_equal(night.channels[0].read(), np.arange(10))
    assert warned(night, "time stamps disagree")


def test_a_record_without_a_stamp_follows_the_one_before(tmp_path):
    night = stamped(tmp_path, [0, 5, b"", 7])
    assert night.gaps == ((1, 5),)
    assert warned(night, "no time stamp")


def test_a_digital_range_wider_than_the_samples(tmp_path):
    wide = signal("EEG", [100, 32767], 2, physical=(-1000, 1000), digital=(-100000, 100000))
    night = read_recording(write_edf(tmp_path / "a.edf", [wide]))
    assert night.channels[0].read() == pytest.approx([1, 327.67])
    assert night.channels[0].limits == pytest.approx((-327.68, 327.67))
    assert warned(night, "exceeds 16 bits")


@pytest.mark.parametrize("ranges", [{"digital": (0, 0)}, {"physical": ("", "")}, {"physical": ("nan", "1e999")}])
def test_a_channel_without_calibration_is_kept_from_detectors(tmp_path, ranges):
    night = read_recording(write_edf(tmp_path / "a.edf", [signal("EEG", [3, 4], 2, **ranges)]))
    assert (night.channels[0].kind, night.channels[0].read().tolist()) == (Kind.OTHER, [3, 4])
    assert warned(night, "cannot be calibrated")


@pytest.mark.parametrize("fields", [{"size": 256}, {"records": 0}, {"records": ""}, {"duration": "1,0"}])
def test_header_faults_that_leave_no_doubt(tmp_path, fields):
    night = read_recording(write_edf(tmp_path / "a.edf", [ramp()], **fields))
    assert_array_equal(night.channels[0].read(), np.arange(40))


def test_records_beyond_a_stale_count_are_read_and_padding_is_not(tmp_path):
    night = read_recording(write_edf(tmp_path / "a.edf", [ramp()], records=1))
    assert (night.duration, warned(night, "file has more")) == (4, True)
    (tmp_path / "b.edf").write_bytes(edf_bytes([ramp()]) + bytes(40))
    assert read_recording(tmp_path / "b.edf").duration == 4


def test_a_longer_header_is_believed_when_the_size_fits(tmp_path):
    data = edf_bytes([ramp()], size=518)
    (tmp_path / "a.edf").write_bytes(data[:512] + b"vendor" + data[512:])
    assert_array_equal(read_recording(tmp_path / "a.edf").channels[0].read(), np.arange(40))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"duration": 0}, "length of a record"),
        ({"duration": 9999999}, "limit is 14"),
        ({"duration": "1e-9"}, "sampling rate"),
        ({"count": 9999}, "limit is 512"),
        ({"count": "x"}, "number of signals"),
    ],
)
def test_refusals(tmp_path, fields, cause):
    with pytest.raises(FileError, match=cause):
        read_recording(write_edf(tmp_path / "a.edf", [ramp()], **fields))


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda path: path.unlink(), "is not there"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "become shorter"),
        (lambda path: write_edf(path, [ramp(2000, 1000, "ECG")]), "changed or replaced"),
    ],
)
def test_a_file_harmed_while_open(tmp_path, harm, cause):
    channel = read_recording(write_edf(tmp_path / "a.edf", [ramp(2000, 1000)])).channels[0]
    harm(tmp_path / "a.edf")
    with pytest.raises(FileError, match=cause):
        channel.read(1995, 2000)


def test_threads_read_their_own_pages(tmp_path):
    channel = read_recording(write_edf(tmp_path / "a.edf", [ramp(300, 100)])).channels[0]
    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(lambda second: channel.read(second, second + 2), range(298)))
    assert all(page.tolist() == list(range(100 * n, 100 * n + 200)) for n, page in enumerate(pages))


def test_a_page_is_the_callers_own(tmp_path):
    channel = read_recording(write_edf(tmp_path / "a.edf", [ramp()])).channels[0]
    channel.read(0, 1)[:] = 0
    assert channel.read(0, 1)[5] == 5


def test_annotations_alone_are_no_recording(tmp_path):
    assert is_recording(write_edf(tmp_path / "night.dat", [ramp()]))
    assert not is_recording(write_edf(tmp_path / "b.edf", tals=[stamp(0, (0, 30, "Sleep stage W"))], duration=0))
    assert not is_recording(tmp_path / "absent.edf")


def test_the_embedded_scoring_and_the_simulated_mark(tmp_path):
    tals = [stamp(0, (0, 30, "Sleep stage N2"), (1, 3, "Arousal"))]
    night = read_recording(write_edf(tmp_path / "a.edf", [ramp(1)], tals, recording="Startdate X Wakeline_simulated"))
    assert night.simulated
    assert night.scoring.hypnogram.stage(0).text == "N2"
    assert night.scoring.spans().end.tolist() == [4]


def test_24_bit_samples_in_a_file_that_calls_itself_edf(tmp_path):
    night = read_recording(write_edf(tmp_path / "a.edf", [ramp()], width=3, version="0", reserved="24BIT"))
    assert night.channels[0].read().tolist() == list(range(40)) and warned(night, "read as BDF")


def test_a_wrong_version_field(tmp_path):
    assert read_recording(write_edf(tmp_path / "a.edf", [ramp()], version="EDF")).duration == 4


def test_samples_without_a_sign(tmp_path):
    unsigned = signal("EEG", [5, 40000], 2, physical=(0, 65535), digital=(0, 65535))
    night = read_recording(write_edf(tmp_path / "a.edf", [unsigned]))
    assert (night.channels[0].read().tolist(), night.channels[0].limits) == ([5, 40000], (0, 65535))
    assert len(night.warnings) == 1 and warned(night, "without a sign")


@pytest.mark.parametrize("unit", ["\x83\xcaV", "\xe6V", "\xb5V"])
def test_the_micro_sign_in_other_code_pages(tmp_path, unit):
    assert read_recording(write_edf(tmp_path / "a.edf", [signal("C3", [1], 1, unit)])).channels[0].unit == "µV"


def test_a_missing_nul_between_any_two_annotations(tmp_path):
    tals = [b"+0\x14\x14+0.5\x151\x14One\x14+0.7\x14Two\x14\0+0.9\x14-5\x14\0"]
    events = read_recording(write_edf(tmp_path / "a.edf", [ramp(1)], tals)).scoring.events
    assert [(e.onset, e.duration, e.label) for e in events] == [(0.5, 1, "One"), (0.7, 0, "Two"), (0.9, 0, "-5")]


@pytest.mark.parametrize("text", ['{"error": "not found"}', '<?xml version="1.0"?><Error>AccessDenied</Error>'])
def test_a_failed_download(tmp_path, text):
    (tmp_path / "a.edf").write_text(text, "utf-8")
    with pytest.raises(FileError, match="Download it again"):
        read_recording(tmp_path / "a.edf")


def test_a_folder_of_nights_is_pointed_to_the_cohort_commands(tmp_path):
    with pytest.raises(FileError, match="wakeline batch"):
        read_recording(tmp_path)
