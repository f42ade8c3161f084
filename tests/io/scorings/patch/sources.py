"""One night of twelve epochs in every layout that is patched, with the habits that a careless writer would lose.

The recording starts at 23:58:12 and lasts 480 s. Stages begin at 0 s, and N1 is in none of the files.
"""

import gzip
import json
from datetime import timedelta
from itertools import groupby
from types import SimpleNamespace

from tests.io.scorings.helpers import START

STAGES = "W W N2 N2 N2 N3 N3 N2 R R R W"
AROUSALS = [(65.0, 6.0), (190.0, 4.0), (275.0, 11.0)]
_ORDER = ("W", "N2", "N3", "R")


def rows(pattern, words="W,N2,N3,R", event=None, *, runs=False, mixed=True):
    """`pattern` for each epoch or run, and `event` for each arousal; in order of time, or the events last."""
    word = dict(zip(_ORDER, words.split(","), strict=True))
    epochs = list(enumerate(STAGES.split()))
    groups = [list(group) for _, group in groupby(epochs, lambda pair: pair[1] if runs else pair[0])]
    spans = [(30.0 * group[0][0], 30.0 * len(group), pattern) for group in groups if pattern]
    spans += [(*span, event) for span in AROUSALS if event]
    lines = []
    for onset, length, text in sorted(spans) if mixed else spans:
        stage, (began, ended) = epochs[int(onset // 30)][1], (START + timedelta(0, s) for s in (onset, onset + length))
        times = {"s": onset, "d": length, "e": onset + length, "t": began, "u": ended, "n": int(onset // 30) + 1}
        times |= {"x": round(onset * 256), "y": round((onset + length) * 256), "ms": round(length * 1000)}
        lines.append(text.format(w=word[stage], v=_ORDER.index(stage) + 1, **times))
    return "".join(lines)


def source(name, text, encoding="utf-8", newline="\n", *, events=True, stages=True, whole=False, **options):
    """`whole` says that times are to the second."""
    data = text.replace("\n", newline).encode(encoding)
    data = gzip.compress(data) if name.endswith(".gz") else data
    return SimpleNamespace(name=name, data=data, events=events, stages=stages, whole=whole, options=options)


_NSRR = "<ScoredEvent>\n<EventType>{}</EventType>\n<EventConcept>{}</EventConcept>\n<Start>{{s}}</Start>\n"
_NSRR += "<Duration>{{d}}</Duration>\n{}</ScoredEvent>\n"
_EMBLA = "<Event><Type>{}</Type><Location>C4</Location><StartTime>{{t:%Y-%m-%dT%H:%M:%S.%f}}</StartTime>"
_EMBLA += "<StopTime>{{u:%Y-%m-%dT%H:%M:%S.%f}}</StopTime></Event>\n"
_LISTED = '[{{t:%H:%M:%S}}.000 {{t:%d/%m/%Y}}] {{x:8}}     "    0    0    0\t{} duration: {{d:g}}\n'
_HERO = '{{"epoch": {n}, "start": {s:g}, "end": {e:g}, "stage": "{w}", "channels": [], "source": "YASA"}},'
_LAB = "Schlaflabor Köln;;;\nPatient: Müller;;;\n\nBeginn;Dauer;Ereignis;Bemerkung\n" + rows(
    '{t:%d.%m.%Y %H:%M:%S},000;{d:g};"{w}";\n', "Wach,N2,N3,REM", '{t:%d.%m.%Y %H:%M:%S},000;{d:g};"Arousal";"a; b"\n'
)

SOURCES = {
    "nsrr": source(
        "n-nsrr.xml",
        '<?xml version="1.0" encoding="UTF-8"?>\n<!-- kept -->\n<PSGAnnotation>\n<EpochLength>30</EpochLength>\n'
        "<ScoredEvents>\n<ScoredEvent>\n<EventType/>\n<EventConcept>Recording Start Time</EventConcept>\n"
        "<Start>0</Start>\n<Duration>480.0</Duration>\n<ClockTime>00.00.00 23.58.12</ClockTime>\n</ScoredEvent>\n"
        + rows(
            "", event=_NSRR.format("Arousals|Arousals", "Arousal|Arousal ()", "<SignalLocation>C3</SignalLocation>\n")
        )
        + rows(
            _NSRR.format("Stages|Stages", "{w}", ""), "Wake|0,Stage 2 sleep|2,Stage 3 sleep|3,REM sleep|5", runs=True
        )
        + "</ScoredEvents>\n</PSGAnnotation>",
        newline="\r\n",
    ),
    "profusion": source(
        "n-profusion.xml",
        "<CMPStudyConfig>\n\t<EpochLength>30</EpochLength>\n\t<ScoredEvents/>\n\t<SleepStages>\n"
        + rows("\t\t<SleepStage>{w}</SleepStage>\n", "0,2,3,5")
        + "\t</SleepStages>\n</CMPStudyConfig>\n",
    ),
    "alice": source(
        "n.rml",
        '<PatientStudy xmlns="http://www.respironics.com/PatientStudy.xsd">\n<Patient><Name>Doe</Name></Patient>\n'
        "<Acquisition><Sessions><Session><RecordingStart>2021-03-04T23:58:12</RecordingStart>\n"
        "<Duration>480</Duration></Session></Sessions></Acquisition>\n<ScoringData><Events>\n"
        + rows("", event='  <Event Family="Neuro" Type="Arousal" Start="{s:g}" Duration="{d:g}" Machine="true" />\n')
        + "</Events><StagingData><UserStaging><NeuroAdultAASMStaging>\n"
        + rows("  <Stage Type='{w}' Start='{s:g}' />\n", "Wake,NonREM2,NonREM3,REM", runs=True)
        + "</NeuroAdultAASMStaging></UserStaging></StagingData></ScoringData></PatientStudy>",
        "utf-16",
    ),
    "wonambi": source(
        "n.xml",
        '<annotations version="5">\n<rater name="a"><stages/></rater>\n<rater name="b">\n<bookmarks/>\n<events>\n'
        '<event_type type="Arousal">\n'
        + rows("", event="<event><event_start>{s}</event_start><event_end>{e}</event_end><event_chan/></event>\n")
        + "</event_type>\n</events>\n<stages>\n"
        + rows(
            "<epoch><epoch_start>{s:g}</epoch_start><epoch_end>{e:g}</epoch_end><stage>{w}</stage></epoch>\n",
            "Wake,NREM2,NREM3,REM",
        )
        + "</stages>\n</rater>\n</annotations>",
        scorer="b",
    ),
    "embla": source(
        "n.xml",
        "<EventExport><Events>\n"
        + rows(_EMBLA.format("SLEEP-{w}"), "S0,S2,S3,REM", _EMBLA.format("AROUSAL"))
        + "</Events></EventExport>",
    ),
    "scoringhero": source("n.json", json.dumps(json.loads(f"[[{rows(_HERO, 'Wake,N2,N3,REM')[:-1]}], []]"), indent=1)),
    "dreem": source("n.json", "[\n" + rows(" {w},\n", "0,2,3,4")[:-2] + "\n]", events=False),
    "remlogic": source(
        "n.txt",
        "RemLogic Event Export\nPatient:\tDoe, Jo\nRecording Date:\t04/03/2021\n\n"
        "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
        + rows(
            "{w}\tN/A\t{t:%I:%M:%S %p}\tSLEEP-{w}\t30\n", "S0,S2,S3,REM", "{w}\tN/A\t{t:%I:%M:%S %p}\tAROUSAL\t{d:g}\n"
        ),
        "cp1252",
        "\r\n",
        whole=True,
    ),
    "noxturnal": source(
        "n.csv",
        "Heure de début,Heure de fin,Événement,Durée,\n[],[],[],[s],\n"
        + rows(
            "{t:%d/%m/%Y %H:%M:%S},{u:%d/%m/%Y %H:%M:%S},{w},30,\n",
            "Éveil,N2,N3,REM",
            "{t:%d/%m/%Y %H:%M:%S},{u:%d/%m/%Y %H:%M:%S},Micro-éveil,{d:g},\n",
        ),
        "utf-16",
        "\r\n",
        whole=True,
    ),
    "hmc": source(
        "n_sleepscoring.txt",
        "Date, Time, Recording onset, Duration, Annotation, Linked channel\n"
        + rows("{t:%d.%m.%y, %H.%M.%S}, {s:g}, 30, Sleep stage {w}, \n"),
    ),
    "domino profile": source(
        "n.txt",
        "Signal ID: SchlafProfil\\profil\nStart Time: 3/4/2021 11:58:12 PM\nRate: 30 s\n\n"
        + rows("{t:%d.%m.%Y %H:%M:%S},000; {w}\n", "Wake,N2,N3,REM"),
        newline="\r\n",
        events=False,
    ),
    "domino events": source(
        "n.txt",
        "Signal ID: KorrelationMA\\MAK\nStart Time: 04.03.2021 23:58:12\nUnit: s\n\n"
        + rows("", event="{t:%H:%M:%S},000-{u:%H:%M:%S},000; {d:g};Arousal (EEG); {w}\n"),
        stages=False,
    ),
    "mne-bids": source(
        "sub-1_task-a_events.tsv",
        "onset\tduration\ttrial_type\tvalue\tsample\n"
        + rows("{s}\t{d}\tSleep stage {w}\t{v}\t{x}\n", event="{s}\t{d}\tarousal\t7\t{x}\n", runs=True),
        "utf-8-sig",
    ),
    "ds005555": source(
        "sub-1_task-a_events.tsv",
        "onset\tduration\tbegsample\tendsample\toffset\tstage_hum\tstage_ai\n"
        + rows("{s:g}\t30\t{x}\t{y}\t0\t{w}\t{w}\n", "0,2,3,4"),
        newline="\r\n",
        events=False,
        scorer="stage_hum",
    ),
    "bids": source(
        "n.tsv",
        "onset\tduration\ttrial_type\tlabel\ttrigger\n"
        + rows("{s:g}\t30\t{w}\tStage {w}\tn/a\n", event="{s:g}\t{d:g}\tarousal\tLA\t{e}\n"),
    ),
    "lab": source("n.csv", _LAB.rstrip("\n"), "cp1252", "\r\n"),
    "packed": source("n.csv.gz", _LAB),
    "chinese": source(
        "n.csv",
        "Start,End,Event,Notes\n"
        + rows("{s:.2f},{e:.2f},{w},睡眠分期\n", event="{s:.2f},{e:.2f},Arousal,觉醒\n", mixed=False),
        "gbk",
    ),
    "changes": source("n.csv", "Onset,Stage\n" + rows("{s:g},{w}\n", runs=True), events=False),
    "epoch numbers": source(
        "n.csv", "Epoch,Time,Stage\n" + rows("{n},{t:%H:%M:%S},{w}\n", "WK,N2,N3,REM"), events=False
    ),
    "luna": source(
        "n.annot",
        "# arousal | An arousal\nclass\tinstance\tchannel\tstart\tstop\tmeta\n"
        + rows("{w}\t.\t.\t{s:.3f}\t{e:.3f}\t.\n", event="arousal\t{n}\tC3\t{s:.3f}\t+{d:g}\tv=1\n"),
    ),
    "luna clock": source("n.annot", rows("{w}\t{t:%d/%m/%Y-%H:%M:%S}\t{u:%d/%m/%Y-%H:%M:%S}\n"), whole=True),
    "luna epochs": source("n.annot", rows("{w}\te:{n}\te:{n}\n")),
    "mne": source(
        "n.txt",
        "# MNE-Annotations\n# orig_time : 2021-03-04 23:58:12.000000\n# onset, duration, description\n"
        + rows("{s},{d},Sleep stage {w}\n", "W,2,3,R", "{s},{d},Arousal\n", runs=True),
    ),
    "hypnogram": source("n.txt", "# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n" + rows("{w}.0\n", "0,2,3,4"), events=False),
    "ucddb": source("n_stage.txt", rows("{w}\n", "0,3,5,1"), newline="\r\n", events=False, stage_codes="ucddb"),
    "eannot": source("n.eannot", rows("{w}\n"), events=False),
    "dreams stages": source("n.txt", "[Hypnogram]\n" + rows("{w}\n" * 6, "5,2,1,4"), events=False),
    "dreams events": source("n.txt", "[vis1_Arousals/C3]\n" + rows("", event="{s:10.4f}\t{d:10.4f}\n"), stages=False),
    "visbrain": source("n.txt", "*Duration_sec\t480\n" + rows("{w}\t{e}\n", "Wake,N2,N3,REM", runs=True), events=False),
    "rdann of EDF+": source(
        "n.txt",
        rows(_LISTED.format("Sleep_stage_{w}"), "W,2,3,R", _LISTED.format("Arousal"), runs=True),
        whole=True,
    ),
    "rdann": source(
        "n.an",
        'Elapsed time  Sample #  Type  Sub Chan  Num\tAux\n    0:00.004        1     "    0    0    0\tW\n'
        + "".join(
            f'{f"{at // 2}:{at % 2 * 30:02}.000":>12}{at * 7500:9}     "    0    0    0\t{word.lstrip("N")}\n'
            for at, word in enumerate(STAGES.split())
            if at
        ),
        events=False,
    ),
}
SOURCES["chinese"].options = {"encoding": "gbk"}
