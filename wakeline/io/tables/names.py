"""What a column is for, as far as its name tells."""

import re
from collections.abc import Sequence

from wakeline.io.labels.vocabulary import plain
from wakeline.io.tables.columns import split_name

Roles = dict[str, str]
"""From what a column holds to its entry in `Table.names`."""

# Each role's usual names, the most telling first.
_NAMES = {
    "onset": "onset,recording onset,start,start time,starttime,onset time,event start,begin,begin time,elapsed time,"
    "elapsed,time,timestamp,clock time,date time,datetime,from,heure de debut,debut,heure,beginn,startzeit,anfangszeit,"
    "uhrzeit,zeit,inicio,hora de inicio,hora,inizio,ora,tijd,"
    "начало,время,开始时间,时间,開始時刻,開始時間,時刻,시작 시간,시간",
    "date": "date,start date,datum,fecha,dato,дата,日期,日付,날짜",
    "duration": "duration,length,dur,duree,dauer,duracion,durata,duracao,duur,длительность,持续时间,持続時間,지속 시간",
    "end": "end,end time,endtime,stop,stop time,event end,finish,to,heure de fin,fin,ende,endzeit,hora de fin,fim,"
    "конец,结束时间,終了時刻,종료 시간",
    "epoch": "epoch,epoch number,epoch no,epoch nr,epoche,epoque,эпоха",
    "kind": "trial type,kind,event type,eventtype,type,typ,category,class",
    "label": "label,event,description,annotation,event name,events,evenement,ereignis,evento,bezeichnung,событие,事件,"
    "イベント,이벤트",
    "stage": "",
    "channel": "channel,linked channel,ch names,location,channels,kanal,canal",
    "note": "note,notes,comment,comments,kommentar,bemerkung,commentaire",
    "trigger": "trigger",
}
ROLES = tuple(_NAMES)
_USUAL = {role: [plain(name) for name in names.split(",") if name] for role, names in _NAMES.items()}
_STAGE_NAME = re.compile(r"\b(sleep ?)?(stages?|staging|stade|(schlaf)?stadium|hypnogram)\d*\b")
_TIME_NAME = re.compile(r"\b(t|time\w*|\w*time|\w*timestamps?|ts|elapsed|sec|secs|seconds|ms|millis|zeit\w*|temps)\b")


def named_roles(names: Sequence[str]) -> Roles:
    bare = {split_name(name)[0]: name for name in reversed(names[:200])}
    roles = {role: next((bare[name] for name in usual if name in bare), "") for role, usual in _USUAL.items()}
    return {role: name for role, name in roles.items() if name}


def is_stage_name(name: str) -> bool:
    return bool(_STAGE_NAME.search(plain(name)))


def is_time_name(name: str) -> bool:
    """Whether a name, without its unit, has a word for time in it."""
    return bool(_TIME_NAME.search(plain(name))) or plain(name) in _USUAL["onset"]
