"""The answers that the readers of scorings may ask for."""

from wakeline.io.options import TABLE_OPTIONS, ReadOption

TIME_UNITS = ("s", "ms", "min", "h", "samples", "clock", "elapsed")

SCORING_OPTIONS = (
    ReadOption(
        "stage_codes",
        "what stage numbers mean: 4 is REM in yasa, N3 in rk",
        ("yasa", "rk", "dreams", "deltamed", "ucddb", "tracker", "sleep-0", "sleep-1"),
    ),
    ReadOption("epoch_length", "seconds per epoch; in a file with one stage per line, seconds per line"),
    ReadOption("scorer", "which column or rater to read, where a file holds several scorings"),
    ReadOption("columns", "a table's columns, such as onset=Begin,duration=Length,label=Type"),
    ReadOption("time_unit", "what a table's times are", TIME_UNITS),
    ReadOption("decimal_mark", "whether 1,020 or 1.020 in a table has a fraction", ("point", "comma")),
    ReadOption(
        "align",
        "how to place a scoring whose date is not the recording's, or MNE's undated annotations",
        ("time-of-day", "start", "date", "acquisition"),
    ),
    ReadOption("annotation_rate", "samples per second, for a scoring that counts samples"),
    ReadOption("labels", "meanings for labels, such as 'MA=arousal,Tief=N3'"),
    *TABLE_OPTIONS,
)
