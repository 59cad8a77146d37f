"""The role of each column in a log of visits, from an option, its heading or its cells."""

import re

from lnat_tables.cells.kinds import Kind, time_of_day
from lnat_tables.tables import headings as words
from lnat_tables.tables.apart import few_valued
from lnat_tables.tables.stamps import date_columns
from lnat_tables.tables.table import RawTable

ANY = r"(.* )?({})( .*)?".format
_NAMED = r"(\w+ )?({})( (id|no|nr|number|name|code))?".format
SESSION = _NAMED("session|shift|sitzung") + "|am pm"
GROUP = rf"clinic( \w+)?|{words.DAY}|{words.WEEK}|week ?day|{words.MONTH}|{words.YEAR}"
_DOCTOR = "(?!ref|usual|regis|primary)" + _NAMED(
    "doctor|dr|physician|provider|clinician|practitioner|consultant|surgeon|dentist|therapist|gp"
    "|vet|seen by|arzt|arztin|behandler|medecin|praticien|medico"
)
ROOM = _NAMED("room|suite|theatre|theater|chair|raum|salle|sala")
BOOKED = ANY(r"book\w*|sched\w*|plan\w*|expected|estimated|slot|allo\w*ed|geplant\w*|soll")
_ASIDE = ANY(
    r"wait\w*|warte\w*|late\w*|delay|arriv\w*|check\w*|regist\w*|pay\w*|created|updated|modified"
    r"|birth\w*|dob|geburt\w*|refer\w*|cancel\w*|travel|turnover|booking date|booked (on|date)"
    "|(session|clinic) (start|end|length|duration|minutes)"
)
LENGTH = ANY(
    r"duration|length|minutes|mins?|seconds|secs?|hours|hrs|\w*dauer|minuten|duree|duracion"
    r"|(serv|service|consult\w*|treatment) time|time (taken|spent)"
)
_START = r"\b(start\w*|begin\w*|in|from|called|seen|von|debut|prise en charge|inicio)\b"
_END = r"\b(end|ende|ended|endtime|finish\w*|stop|out|to|until|completed|bis|fin|depart)\b"
NO_SHOW = (
    r"no.?shows?( .*)?|ns|dna|fta|(did.?n.?t|did not|failed to|not) (attend|show|come|arrive).*"
    "|missed|absente?( .*)?|not seen|nicht erschienen"
)
CANCELLED = r"(.* )?(cancel\w*|reschedul\w*|rebooked|deleted|abgesagt|storniert|annul.*)( .*)?"
SEEN = (
    r"attend\w*|seen|show|showed( up)?|came|kept|present|complete\w*|done|finished|fulfilled"
    r"|arrived|check(ed)?.?(in|out)|walk.?in|late|erschienen|vue?|venue?|honore"
)
HALF_DAY = "[ap][.]?m[.]?|morning|afternoon|evening|vormittag|nachmittag"
_KIND = "((visit|appointment|appt|consult\\w*|patient) )?(type|kind)( of \\w+)?|terminart"
_KINDS = "(new|first|initial|return|follow.?up|review|repeat)( .*)?"
_OF_CALLS = r"call(?!ed)|queue|agent|cdr|disposition|answer|talk|billsec|handle"
PATIENT = (
    r"((patient|pat|pt|p|slot|visit|case|appointment|appt|minutes|duration) ?)?\d+(st|nd|rd|th)?"
    r"( \w+)?|(first|second|third|(four|fif|six|seven|eigh|nin|ten)th)( patient)?"
)
# So many cells do not all fall on five minutes by chance.
_MANY = 20
# The rank of such figures: they may have been booked, or only rounded.
ROUND = 1.5


def having(table: RawTable, pattern: str, share: float) -> list[int]:
    """The columns of text in which more than this share of the cells fit a pattern."""
    fits = table.grid.matching(pattern)
    return [c for c in table.holding(Kind.TEXT) if fits[table.codes[:, c]].mean() > share]


def rank(table: RawTable, column: int) -> float:
    """What happened comes first, then what is unsaid, round figures, and what was booked."""
    heading = re.sub(r"[()\[\]]", " ", table.headings[column])
    if words.means(heading, ANY("actual|real|ist")):
        return 0
    cells = [re.sub(r"(:\d\d):00", r"\1", text) for text in table.examples(column)]
    is_round = len(cells) >= _MANY and all(re.search(r"[05]\D*$", text) for text in cells)
    of_booking = is_round and words.means(heading, ANY(r"appt|appointment|rdv|termin\w*|cita"))
    return 2 if of_booking or words.means(heading, BOOKED) else ROUND if is_round else 1


def find_roles(table: RawTable, named: dict[str, list[int]]) -> dict[str, list[int]]:
    """Each role's columns, under the name of its option. `named` has those that were given."""
    free = [c for c in table.columns if table.kinds[c] != Kind.EMPTY]
    free = table.not_headed(_ASIDE, [c for c in free if all(c not in n for n in named.values())])
    roles: dict[str, list[int]] = {}

    def settle(role: str, found: list[int], *, several: bool = False) -> list[int]:
        option, found = f"{role}_column", [c for c in found if c in free]
        if not several and not named[option]:
            found = [c for c in found if rank(table, c) == min(rank(table, c) for c in found)]
            table.only(found, f"{role} of a visit", option)
        roles[option] = named[option] or found
        free[:] = [c for c in free if c not in roles[option]]
        return roles[option]

    def bounds(pattern: str) -> list[int]:
        return [c for c in timed if re.search(pattern, words.plain(table.headings[c]))]

    def stem(column: int) -> list[str]:
        return re.sub(f"{_START}|{_END}", "", words.plain(table.headings[column])).split()

    dated = date_columns(table)
    timed = [c for c in dated if table.kinds[c] == Kind.NUMBER or _has_times(table, c)]
    timed += table.not_headed(LENGTH, table.holding(Kind.TIME))
    timed += table.headed("(actual )?(start|end)( time)?", table.holding(Kind.NUMBER))
    timed = [c for c in dict.fromkeys(timed) if c in free and not _is_day(table, c)]
    clocks = table.headed(f"{BOOKED}|(\\w+ )?(date ?)?(time|date)(stamp)?|uhrzeit", timed)
    lengths = [c for c in free if c not in timed and re.search(r"\d", "".join(table.examples(c)))]
    spelled = having(table, r"[\d.,]+ ?(h|m|min|s|sec)[a-z]*( ?\d+ ?[ms][a-z]*)?", 0.5)
    headed = [c for c in lengths if words.means(re.sub(r"[()]", " ", table.headings[c]), LENGTH)]
    headed += table.headed("actual( time)?", lengths)
    settle("duration", headed or spelled)
    start = settle("start", bounds(_START) or [c for c in clocks if c not in bounds(_END)][:1])
    ends = bounds(_END) if start else []
    ends = [c for c in ends if stem(c) == stem(start[0])] or ends
    settle("end", [c for c in ends if named["start_column"] or _alike(table, c, start[0])])
    # One who did not come has only the time that was booked.
    clocks += [c for c in bounds(_START) if rank(table, c) == ROUND]
    roles["booked_time"] = [c for c in clocks if c in free and c not in bounds(_END)][:1]
    days = [c for c in dated if c not in timed and c in free]
    settle("date", table.headed(r"(visit |app\w+ |clinic |session )?date", days) or days)
    settle(
        "session",
        sorted({*table.headed(f"{SESSION}|{GROUP}"), *having(table, HALF_DAY, 0.9)}),
        several=True,
    )
    settle("doctor", table.headed(_DOCTOR, free) or table.headed(ROOM), several=True)
    free += [c for c in table.headed(CANCELLED) if table.kinds[c] != Kind.DATE]
    flags = [c for c in table.headed(f"{NO_SHOW}|{SEEN}|cancell?ed") if len(table.labels(c)[0]) < 4]
    told = table.headed(r"((visit|app\w+|booking) )?(statu[st]|state code)|attendance( \w+)?")
    said = table.not_headed(words.NOTE, having(table, f"{NO_SHOW}|{CANCELLED}", 0))
    settle("status", sorted({*told, *flags} or said), several=True)
    few = few_valued(table, free)
    settle("kind", (having(table, _KINDS, 0.5) or table.headed(_KIND, few))[:1])
    return roles


def _has_times(table: RawTable, column: int) -> bool:
    return any(map(time_of_day, table.examples(column)))


def _is_day(table: RawTable, column: int) -> bool:
    """20260504 is a date alone, and so is a column whose time never changes."""
    cells = table.examples(column)
    if table.kinds[column] == Kind.NUMBER:
        return all(re.fullmatch(r"\d{5,8}", text) for text in cells)
    return table.kinds[column] == Kind.DATE and len({*map(time_of_day, cells)}) == 1


def _alike(table: RawTable, end: int, start: int) -> bool:
    """From a booked start to an actual end is no duration."""
    return (rank(table, end) == 2) == (rank(table, start) == 2)


def shows_visits(table: RawTable) -> bool:
    """Tell a log of visits from a table of calls or of demand."""
    name = words.plain(table.reading.source.rsplit("/", 1)[-1])
    text = " ".join([name, *map(words.plain, table.headings)])
    if re.search(_OF_CALLS, text) or table.headed(words.QUANTITY):
        return False
    clinic = re.search(
        r"patient|doctor|clinic|visit|session|appointment|consult|surg|theatre", text
    )
    bare = len(table.headings) == 2 and table.headed("minutes") and not table.holding(Kind.TIME)
    timed = table.headed(rf"{LENGTH}|.*{_END}.*|patient \d+")
    return bool(timed and (clinic or table.headed(_DOCTOR) or having(table, NO_SHOW, 0) or bare))
