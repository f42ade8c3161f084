import numpy as np
import pytest

from wakeline.io.recordings.kinds import number_axes, recognise_kind, unit_warnings
from wakeline.model import ACC_AXES, Channel, Kind

LABELS = {
    Kind.EEG: "EEG Fpz-Cz|C3_M2|C3A2|FP1-A1|EEG(sec)|EEG L|RAW_TP9|EXG Channel 0|PSG_F3|HB_1|M2|EEG (C4-A1)|Cz",
    Kind.EOG: "EOG horizontal|E1-M2|LOC-A2|EOG(L)|EOG2-A1|REOG|PSG_EOG|EEG LOC-Ref|EOGl:M2",
    Kind.EMG: "EMG1|EMG submental|Chin1-Chin2|Lchin|EMG",
    Kind.LEG_EMG: "EMG LAT|RAT|Leg/L|LLeg1-LLeg2|EMG Tib G|PLMl|Left Leg",
    Kind.ECG: "ECG II|EKG|EEG EKG1-REF|MLII|ECG1-ECG2|ECGL",
    Kind.ACC_X: "ACC X|dX|Accelerometer_X|acc_x|AccX|x|X Axis|accelerometer/x|ax",
    Kind.ACC_Z: "Accel Z|dZ|Z-acc|ACCZ",
    Kind.GYRO: "Gyro_X|gyr z",
    Kind.EFFORT: "VTH|THOR RES|ABDO RES|Resp chest|Resp (abdominal)|ABD|RIP Sum|Resp",
    Kind.AIRFLOW: "NAF1|Resp oro-nasal|AIRFLOW|Cânula|Nasal Pressure|Therm|NEW AIR",
    Kind.SNORE: "PHONO|Snore|SOUND",
    Kind.SPO2: "SAO2|SpO2|PSG_SPO2",
    Kind.PPG: "PULSE|Pleth|OXY_IR_AC",
    Kind.HEART_RATE: "PR|H.R.|Heart Rate|PulseRate",
    Kind.RR: "RR|IBI|R-R",
    Kind.POSITION: "POS|BodyPos",
    Kind.LIGHT: "LIGHT",
    Kind.TEMPERATURE: "Temp rectal",
    Kind.OTHER: "hypnogram|event_neuro|Status|OX stat|Delta_TP9|HSI_AF7|C3 Impedance|Mag X|BATT|Unused|EtCO2|Max",
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_that_laboratories_use(kind):
    labels = LABELS[kind].split("|")
    assert {label: recognise_kind(label) for label in labels} == dict.fromkeys(labels, kind)


@pytest.mark.parametrize(
    ("label", "unit", "kind"),
    [
        ("Pulse", "BPM", Kind.HEART_RATE),
        ("RR", "ms", Kind.RR),
        ("RR", "rpm", Kind.OTHER),
        ("V5", "mV", Kind.ECG),
        ("Chest Y", "m/s²", Kind.ACC_Y),
        ("HB_IMU_4", "deg/s", Kind.GYRO),
    ],
)
def test_the_unit_settles_it(label, unit, kind):
    assert recognise_kind(label, unit) is kind


def channels(labels, unit):
    return [Channel.from_array(label, recognise_kind(label, unit), 1, unit, np.zeros(1)) for label in labels]


def test_three_numbered_accelerometer_channels_are_axes():
    assert tuple(c.kind for c in number_axes(channels(["IMU_1", "IMU_2", "IMU_3"], "g"))) == ACC_AXES
    assert {c.kind for c in number_axes(channels(["IMU_1", "IMU_2"], "g"))} == {Kind.OTHER}


def test_only_units_that_matter_are_warned_of():
    assert not unit_warnings(channels(["Thorax"], "") + channels(["C3"], "UV") + channels(["ACC X"], "mg"))
    assert unit_warnings(channels(["C3", "C4"], "g/l"))[0].startswith("C3, C4: the unit 'g/l' is unknown")


@pytest.mark.parametrize(
    ("label", "unit", "kind"),
    [
        *[(label, "uV", Kind.EMG) for label in ("1-F", "2-F", "1-2")],
        ("Pres", "cmH2O", Kind.AIRFLOW),
        ("CPAP Pres", "cmH2O", Kind.OTHER),
        ("V", "mV", Kind.ECG),
        ("V", "l", Kind.OTHER),
        ("MCL1", "mV", Kind.ECG),
        ("F1", "uV", Kind.EEG),
    ],
)
def test_the_names_of_nox_mesa_and_bedside_monitors(label, unit, kind):
    assert recognise_kind(label, unit) is kind
