"""Writes NENA data exchange files from the formats' description, sharing nothing with the importer."""
import programs

# In the order of a version 2.1 record: the label of version 3.1, and the width.
FIELDS = [("FOC", 1), ("CPN", 10), ("HNO", 10), ("HNS", 4), ("PRD", 2), ("STN", 60), ("STS", 4), ("POD", 2),
          ("MCN", 32), ("STA", 2), ("LOC", 60), ("NAM", 32), ("CLS", 1), ("TYS", 1), ("EXC", 4), ("ESN", 5),
          ("MTN", 10), (None, 20), ("CPF", 5), (None, 1), ("ZIP", 5), (None, 48), ("LON", 9), ("LAT", 9), ("ELV", 5)]


def record(number, function="I", **fields):
    return dict(FOC=function, CPN=str(number), HNO="12", STN="ELM", STS="ST", MCN="ANYTOWN", STA="NY",
                NAM="SAMPLE, PAT", CLS="1", ESN="00101", CPF="TEL1") | fields


def fixed(fields):
    return "".join(fields.get(label, "").ljust(width) for label, width in FIELDS).ljust(511) + "*"


def labelled(fields):
    return "|".join(["DAT", *(label + value for label, value in fields.items()), ""])


def version_2_1(records, count=None, end="\n", quote='"'):
    """A record that is a string is written as it is."""
    header = f"{quote}UHL{quote}".ljust(511) + "*"
    trailer = f"{f'{quote}UTL{quote}':61}{len(records) if count is None else count:09}".ljust(511) + "*"
    return end.join([header, *(each if isinstance(each, str) else fixed(each) for each in records), trailer, ""])


def version_3_1(records, count=None, end="\n"):
    lines = [each if isinstance(each, str) else labelled(each) for each in records]
    return end.join(["HDR|EXD2026-01-31|", *lines, f"TLR|REC{len(records) if count is None else count:09}|", ""])


def load(store, text, *options, status=0):
    return programs.aligate("import", "--store", store, *options, "-", stdin=text, status=status)
