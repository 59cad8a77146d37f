"""Times of day and lengths of time."""

import re

from lnat_tables.findings import FindingKind

DAY_SECONDS = 86_400

# Written for both Python's re and Arrow's RE2.
_MERIDIEM = " ?[ap][.]? ?m[.]?"
_TIME = rf"\d\d?(?::\d\d(?::\d\d)?|h\d\d)(?:[.,:]\d+)?(?:{_MERIDIEM})?|\d\d?{_MERIDIEM}"
# An offset such as -05:00 looks like the end of a range; the start is the same either way.
STAMP = (
    rf"(?i)^(?P<date>.*?\d.*?)(?:t|,? +(?:at |- )?|_|:)(?P<time>{_TIME})"
    rf"(?: ?(?:-|–|to) ?(?:{_TIME}))??"
    r" ?(?P<zone>z|(?:utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?|[a-z]{1,3}t|uhr)"
    r"(?: [a-z]{1,3}t| utc|[ \[][a-z]+/[a-z_/]+\]?)?$"
)
# Rarer ways to write a date and time, and how to turn each into one that STAMP reads.
RESPELLINGS = {
    r"^((?:19|20)\d{6})[T _]?([0-2]\d)([0-5]\d)([0-5]\d)(Z?)$": r"\1 \2:\3:\4\5",
    r"^((?:19|20)\d{6})[T _]?([0-2]\d)([0-5]\d)(Z?)$": r"\1 \2:\3\4",
    r"^(\S+[-./]\d+)[ -](\d\d?)\.(\d\d)\.(\d\d)": r"\1 \2:\3:\4",
    r"^(\S+[-./]\d+) (\d\d?)\.(\d\d)$": r"\1 \2:\3",
    r"^(\d\d?:[\d:]+(?: ?[AaPp][Mm])?),? (\d+[-./]\w+[-./]\d+)$": r"\2 \1",
    r"^(\w{3} \w{3} +\d+) (\d\d:.*) (\d{4})$": r"\1 \3 \2",
}

_STAMP = re.compile(STAMP)
_RESPELLINGS = [(re.compile(pattern), new) for pattern, new in RESPELLINGS.items()]
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)?(?::(\d\d)(?:[.,:]\d+)?)?)?\s*(?:([ap])\.? ?m\.?|uhr|h|z)?"
)
RANGE = re.compile(r"\s*(?:-|–|\bto\b|\bbis\b)\s*")

BAD_CLOCK_FLAG = FindingKind("[--{option}] is {value!r}; give a time of day such as 07:30.")
BAD_CLOCK_KEYWORD = FindingKind("[{option}] is {value!r}; give a time of day such as 07:30.")


def split_stamp(text: str) -> tuple[str, str | None]:
    """Split one text into its date and, if it has one, its time."""
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    match = _STAMP.match(text)
    return (match["date"], match["time"]) if match else (text, None)


def parse_clock(text: str) -> int | None:
    """Read "7:30", "7:30 pm", "7h30" or a range's start as seconds after midnight."""
    start, *end = RANGE.split(text.lower().strip(), maxsplit=1)
    match = _CLOCK.fullmatch(start)
    if not match or start.isdigit():
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match[4] == "p")
    seconds = 3600 * hour + 60 * minute + second
    if end:
        until = parse_clock(end[0])
        if until is None:
            return None
        # "1:00-1:30 pm" says pm once for both ends, and "11:30-12:00 am" begins before midnight.
        if not match[4] and re.search(r"[ap]\.? ?m", end[0]) and hour <= 12:
            half = DAY_SECONDS // 2
            seconds = (until - ((until - seconds) % half or half)) % DAY_SECONDS
    return seconds if minute < 60 and second < 60 and seconds <= DAY_SECONDS else None


def parse_clocks(texts: list[str]) -> list[int | None]:
    """Read a column known to hold times of day, where bare numbers are times too.

    The numbers together decide between hours (7), military time (730), 7.30, decimal hours
    (7.5) and a spreadsheet's fraction of a day (0.3125).
    """
    texts = [re.sub(r"^(\d\d?) ?[-–] ?\d\d?$", r"\1", text) for text in texts]  # 8-9 is 8.
    bare = {t: t.replace(",", ".") for t in texts if re.fullmatch(r"\d{1,6}([.,]\d+)?", t)}
    values = [float(number) for number in bare.values()]
    largest = max(values, default=0)
    fractional = any(value % 1 for value in values)
    dotted = all(re.fullmatch(r"\d\d?\.[0-5]\d", number) for number in bare.values())
    # 7.00, 7.50, 8.00 steps by half hours only when it is decimal.
    dotted = dotted and not all(value % 0.25 == 0 for value in values)

    def spelled(text: str) -> str:
        if text not in bare:
            return text
        value = float(bare[text])
        if largest > 24 and not fractional:
            digits = f"{value:06.0f}" if largest > 2400 else f"{value:04.0f}00"
            return f"{digits[:2]}:{digits[2:4]}:{digits[4:]}"
        if dotted and largest > 1:
            return bare[text].replace(".", ":")
        unit = DAY_SECONDS if fractional and largest <= 1 else 3600
        # 0.5417 of a day is 13:00, to the digits that were saved.
        grain = 60 if unit / 10 ** len(bare[text].partition(".")[2]) > 1 else 1
        seconds = grain * round(value * unit / grain)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    return [parse_clock(spelled(text)) for text in texts]


def clock_option(option: str, value: object) -> int:
    """Read a time of day as seconds after midnight. `option` is a flag or a keyword."""
    (seconds,) = parse_clocks([str(value)])
    if seconds is None or seconds % 60:
        kind = BAD_CLOCK_FLAG if option.startswith("--") else BAD_CLOCK_KEYWORD
        raise kind(option=option.removeprefix("--"), value=value).error()
    return seconds


def clock_label(seconds: int) -> str:
    """Spell seconds after midnight as "HH:MM"."""
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}"


def parse_duration(text: str) -> float | None:
    """Read "h:mm:ss", "m:ss", ":ss", "3m 20s" or "PT3M20S" as seconds."""
    match = re.fullmatch(r"(?:(\d*):)?(\d*):([0-5]\d(?:\.\d+)?)", text) or re.fullmatch(
        r"(?i)(?:pt)?(?=\d)(?:(\d+) ?h ?)?(?:(\d+) ?m(?:in)? ?)?(?:(\d+(?:\.\d+)?) ?s(?:ec)?)?",
        text,
    )
    if not match:
        return None
    return 3600 * int(match[1] or 0) + 60 * int(match[2] or 0) + float(match[3] or 0)
