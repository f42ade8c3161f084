"""One small night in the formats that Wakeline reads but does not write.

The recording starts at 23:58:12. The stages are W, N1, N2, N3 and R from 48 s on, with an arousal at 104.5 s for 6 s.
"""

import json
from datetime import datetime, timedelta

STAGES = ["W", "N1", "N2", "N3", "R"]
_TIMES = [datetime(2021, 3, 4, 23, 59) + timedelta(seconds=30 * index) for index in range(5)]
_AROUSAL = datetime(2021, 3, 4, 23, 59, 56, 500000)


def _rows(pattern, words=STAGES):
    return "".join(
        pattern.format(t=t, end=t + timedelta(seconds=30), s=48 + 30 * i, e=78 + 30 * i, word=word)
        for i, (t, word) in enumerate(zip(_TIMES, words, strict=True))
    )


TEXTS = {
    "remlogic": "RemLogic Event Export\nPatient:\tDoe, Jo\nRecording Date:\t04/03/2021\n\n"
    "Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
    + _rows("W\t{t:%I:%M:%S %p}\t{word}\t30\n", ["SLEEP-S0", "SLEEP-S1", "SLEEP-S2", "SLEEP-S4", "SLEEP-REM"])
    + "S1\t11:59:56.500 PM\tAROUSAL-RESP\t6\n",
    "noxturnal": "Start Time,End Time,Event,Duration,\n[],[],[],[s],\n"
    + _rows("{t:%d/%m/%Y %H:%M:%S},{end:%d/%m/%Y %H:%M:%S},{word},30,\n")
    + "04/03/2021 23:59:56.5,05/03/2021 00:00:03,Arousal,6,\n",
    "hmc": "Date, Time, Recording onset, Duration, Annotation, Linked channel\n"
    + _rows("01.01.01, {t:%H.%M.%S}, {s}, 30, Sleep stage {word}, \n")
    + "01.01.01, 23.59.56.500, 104.5, 6, Arousal, EEG F4-A1\n",
    "luna-clock": "# arousal | An arousal\nclass\tinstance\tchannel\tstart\tstop\tmeta\n"
    + _rows("{word}\t.\t.\t{t:%H:%M:%S}\t+30\t.\n")
    + "arousal:spontaneous\t1\tC3\t23:59:56.500\t00:00:02.500\tv=1\n",
    "mne-csv": "onset,duration,description\n"
    + _rows("{t:%Y-%m-%d %H:%M:%S}.000,30.0,{word}\n")
    + f"{_AROUSAL},6.0,Arousal\n",
    "alice": '<PatientStudy xmlns="http://www.respironics.com/PatientStudy.xsd"><Acquisition><Sessions><Session>\n'
    "<RecordingStart>2021-03-04T23:58:12</RecordingStart><Duration>198</Duration></Session></Sessions></Acquisition>\n"
    '<ScoringData><Events><Event Family="Neuro" Type="Arousal" Start="104.5" Duration="6"/></Events>\n'
    "<StagingData><UserStaging><NeuroAdultAASMStaging>\n"
    + _rows('<Stage Type="{word}" Start="{s}"/>\n', ["Wake", "NonREM1", "NonREM2", "NonREM3", "REM"])
    + "</NeuroAdultAASMStaging></UserStaging></StagingData></ScoringData></PatientStudy>",
    "wonambi": '<annotations version="5"><dataset><start_time>2021-03-04T23:58:12</start_time></dataset>\n'
    '<rater name="a"><events><event_type type="Arousal"><event><event_start>104.5</event_start>\n'
    "<event_end>110.5</event_end></event></event_type></events><stages>\n"
    + _rows("<epoch><epoch_start>{s}</epoch_start><epoch_end>{e}</epoch_end><stage>{word}</stage></epoch>\n")
    + "</stages></rater></annotations>",
    "scoringhero": json.dumps(
        [
            [{"start": 48 + 30 * i, "end": 78 + 30 * i, "stage": word, "digit": 1} for i, word in enumerate(STAGES)],
            [{"event": "Arousal", "start": 104.5, "end": 110.5}],
        ],
        indent=1,
    ),
    "lab": "Start,Duration (ms),Type\n"
    + _rows("{t:%d.%m.%Y %H:%M:%S},30000,{word}\n")
    + "04.03.2021 23:59:56.5,6000,Arousal\n",
}
WHOLE_NIGHTS = list(TEXTS)
TEXTS |= {
    "domino-profile": "Signal ID: SchlafProfil\\profil\nStart Time: 3/4/2021 11:59:00 PM\nRate: 30 s\n\n"
    + _rows("{t:%H:%M:%S},000; {word}\n", ["Wach", "N1", "N2", "N4", "Rem"]),
    "domino-events": "Signal ID: KorrelationMA\\MAK\nStart Time: 04-03-2021 23:58:12\nUnit: ms\n\n"
    "04-03-2021 23:59:56,500-00:00:02,500; 6000;PLM Arousal (EEG); N1\n",
    "lines": "# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n0\n1\n2\n3\n4\n",
    "dreem": "[0, 1, 2, 3, 4, -1]",
    "dreams": "[vis1_Spindles/C3-A1]\n  282.2400\t    0.7200\n  311.7200\t    1.5400\n",
    "visbrain": "*Duration_sec\t90.0\nWake\t59.9921875\nN1\t89.9921875\n",
    "listing": 'Elapsed time  Sample #  Type  Sub Chan  Num\tAux\n    0:00.004        1     "    0    0    0\t4 LA\n'
    '    0:30.000     7500     "    0    0    0\tR H\n',
}


def workbook(path, sheets=("Scoring",)):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title in sheets:
        sheet = book.create_sheet(title)
        sheet.append(["Sleep laboratory, night 1"])
        sheet.append([])
        sheet.append(["Time", "Duration", "Event"])
        for moment, word in zip(_TIMES, STAGES, strict=True):
            sheet.append([moment.time(), timedelta(seconds=30), word])
        sheet.append([_AROUSAL.time(), 6, "Arousal"])
    book.save(path)
    return path
