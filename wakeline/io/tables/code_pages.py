"""Which code page a text is in, if it is not Unicode.

A table has only a few words that are not ASCII, too few for a statistical detector. So each code page is asked
whether it turns those bytes into the everyday letters of its script, and every one that does is reported.
"""

import re
from contextlib import suppress

WESTERN = "cp1252"
TITLES = {
    "gbk": "Chinese (GBK)",
    "cp932": "Japanese (Shift-JIS)",
    "cp949": "Korean (cp949)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp950": "Traditional Chinese (Big5)",
    WESTERN: "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1253": "Greek (Windows-1253)",
}
# The two-byte codes of each script's punctuation and everyday characters.
_EVERYDAY = {
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]|\xa6[\xa1-\xd8]"),
    "cp932": re.compile(rb"(?s)[\x81-\x83\x88-\x98]."),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]|\xa5[\xc1-\xf8]"),
}
# Time, date, sleep, arousal, stage and event: one of them settles a tie.
_WORDS = {
    "gbk": "时间|日期|睡眠|觉醒|分期|事件",
    "cp932": "時刻|時間|日付|睡眠|覚醒|段階",
    "cp949": "시간|날짜|수면|각성|단계|이벤트",
    "cp1251": "(?i)время|дата|сон|сна|пробужд|стади|событ|активац",
}
_WIDER = {"euc-kr": "cp949", "ks_c_5601-1987": "cp949", "gb2312": "gbk", "windows-31j": "cp932"}
_SAMPLED_LINES = 200
_SURELY_KOREAN = 10


def python_name(declared: str) -> str:
    """For the names that Java and Windows declare. Windows writes its own wider code pages under the standards'."""
    name = re.sub(r"^(?:windows-?|ms)(?=\d+$)", "cp", declared.lower().removeprefix("x-"))
    return _WIDER.get(name, name)


def telling_lines(data: bytes) -> list[bytes]:
    """The first lines that are not ASCII."""
    lines = (line[:2000] for line in data.splitlines() if not line.isascii())
    return list(dict.fromkeys(lines))[:_SAMPLED_LINES]


def likely_code_pages(data: bytes) -> list[str]:
    """The code pages in which the text makes sense. Several, or none, leave it open."""
    sample = b"\n".join(telling_lines(data))
    if _is_western(sample):
        return [WESTERN]
    texts = {}
    for page in _WORDS:
        with suppress(UnicodeDecodeError):
            texts[page] = sample.decode(page)
    fitting = [page for page, text in texts.items() if _is_everyday(text, page)]
    if fitting == ["gbk"] and not re.search("[^\0-\x7f가-힣]", texts.get("cp949", "中")):
        fitting.append("cp949")  # With some rare syllables.
    if len(known := [page for page in fitting if re.search(_WORDS[page], texts[page])]) == 1:
        return known
    # Korean's syllables have the codes of half the common Chinese characters, so Chinese soon strays from them.
    if fitting == ["gbk", "cp949"] and len(set(re.findall("[가-힣]", texts["cp949"]))) >= _SURELY_KOREAN:
        return ["cp949"]
    # Accents stand within Latin words, and no other script's text has ASCII letters next to all of its own.
    return fitting or ([] if re.search(rb"[\x80-\xff]{4}", sample) else [WESTERN])


def _is_western(sample: bytes) -> bool:
    """Accents come one or two at a time within words, and signs such as µ and ° singly."""
    if re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])", sample):
        return False
    return not re.search(rb"([\x82\x83\x88-\x8c][\x40-\xfc]){2}", sample)


def _is_everyday(text: str, page: str) -> bool:
    if page == "cp1251":
        words = re.findall(r"[^\x00-\x7f«»–—№°µ…\xa0]+", text)
        fitting = [bool(re.fullmatch("[А-ЯЁІЇЄ]+|[А-ЯЁІЇЄ]?[а-яёіїєґў]+|мк?В|к?Гц", word)) for word in words]
    else:
        fitting = [bool(_EVERYDAY[page].fullmatch(x.encode(page, "replace"))) for x in text if not x.isascii()]
    return sum(fitting) >= 0.85 * len(fitting)
