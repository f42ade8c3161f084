import numpy as np
import pytest

from tests.detectors.helpers import recording_of
from wakeline.detectors.channels.leads import spare_leads, standard_leads
from wakeline.detectors.channels.naming import MissingChannels, lead_named
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.model import Channel, Kind


def night(labels):
    """Channel number n, counted from 0, stands at 2 to the power of n, so a lead's value tells what it is made of."""
    return recording_of(
        *(
            Channel.from_array(label, recognise_kind(label), 100, "uV", np.full(100, 2.0**n))
            for n, label in enumerate(labels.split(","))
        )
    )


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("F3,F3-M2,M2", "F3-M2"),
        ("F3,C4,Cz,M1,M2,ECG", "F3-M2,C4-M1,Cz-(M1+M2)/2,ECG"),
        ("A1,A2,C3", "C3-A2"),
        ("C3,A1", "C3-A1"),
        ("EEG C3-Ref,EEG A2-Ref", "C3-A2"),
        ("EEG C3-LE,EEG A2-LE", "EEG C3-LE"),
        ("C4-Cz,M1-Cz", "C4-M1"),
        ("C4:A1,C4,A1,A1:A2", "C4:A1"),
        ("C4M1,C4,O2,M1", "C4M1,O2-M1"),
        ("Fpz-Cz,Pz-Oz,EOG horizontal,EMG submental", "Fpz-Cz,Pz-Oz,EOG horizontal,EMG submental"),
        ("E1,E2,M1,M2", "E1-M2,E2-M2"),
        ("LOC,EOG(R),A1", "LOC-A1,EOG(R)-A1"),
        ("Chin1,Chin2", "Chin1-Chin2"),
        ("ChinZ,Chin1,Chin2", "Chin1-ChinZ"),
        ("LChin,RChin,CChin", "LChin-CChin"),
        ("Chin1,Chin2,Chin1-Chin2", "Chin1-Chin2"),
        ("EMG1,EMG2,C3-A1", "EMG1,EMG2,C3-A1"),
        ("EMG1,EMG2,C3,A2", "EMG1-EMG2,C3-A2"),
        ("AF7,AF8,TP9,TP10", "AF7,AF8,TP9,TP10"),
        ("F10,M1,M2", "F10-M1"),
        ("EEG,EEG(sec),EEG1", "EEG,EEG(sec),EEG1"),
    ],
)
def test_standard_leads(labels, expected):
    recording = night(labels)
    leads = standard_leads(recording)
    assert [lead.name for lead in leads] == expected.split(",")
    for lead in (*leads, *spare_leads(recording)):
        assert lead_named(recording, lead.name) == lead


def test_spare_leads_go_from_the_other_references_to_the_bare_electrode():
    assert [lead.name for lead in spare_leads(night("C4,M1,M2"))] == ["C4-(M1+M2)/2", "C4-M2", "C4"]


@pytest.mark.parametrize(
    ("labels", "name", "value"),
    [
        ("C4,M1,M2", "C4-M1", 1 - 2),
        ("C4,M1,M2", "c4 − a2", 1 - 4),
        ("C4,M1,M2", "C4-M1+M2", 1 - 3),
        ("C4,M1,M2", "C4-(A1+A2)/2", 1 - 3),
        ("C4,M1,M2", "C4-linked", 1 - 3),
        ("C4,M1,M2", "M1", 2),
        ("C4,M1,EEG C4-A1", "C4-M1", 4),
        ("EEG C4-Ref,EEG M1-Ref", "C4-M1", 1 - 2),
        ("F4-M1,C4-M1", "F4-C4", 1 - 2),
        ("C4-Cz,M1-Cz", "C4-M1", 1 - 2),
        ("ECG-L,ECG-R", "ECG-R-ECG-L", 2 - 1),
    ],
)
def test_any_derivation_can_be_named(labels, name, value):
    recording = night(labels)
    assert lead_named(recording, name).signal(recording).read(0, 0.02).tolist() == [value, value]


@pytest.mark.parametrize(("labels", "name"), [("C4-M2,M1", "C4-M1"), ("C4,M2", "C4-M1"), ("C4", "C4-C4"), ("C4", "-")])
def test_what_cannot_be_derived_is_refused(labels, name):
    with pytest.raises(MissingChannels):
        lead_named(night(labels), name)


def test_a_reference_in_another_unit_and_at_another_rate_is_converted():
    main = Channel.from_array("C4", Kind.EEG, 4, "uV", np.full(8, 5000.0))
    recording = recording_of(main, Channel.from_array("M1", Kind.EEG, 2, "mV", np.arange(4.0)))
    assert lead_named(recording, "C4-M1").signal(recording).read(0, 1).tolist() == [5000, 4500, 4000, 3500]
