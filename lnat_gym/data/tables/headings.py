"""What column headings mean. Patterns match whole headings, after `plain`."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Reduce "UnitPrice (£)" to "unit price": no case, accents, brackets or punctuation."""
    if heading.startswith("="):
        return heading  # "=SUM(A1)" is a name, not a total.
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    text = re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def means(heading: str, pattern: str) -> bool:
    """Tell whether a heading has the meaning of one of the patterns below."""
    return re.fullmatch(pattern, plain(heading)) is not None


def _containing(words: str) -> str:
    return rf"(.* )?({words})\d*( .*)?"


_NUMBER = r"(id|no|nr|num|number|nummer|code|ref|ref no|reference|key|n)"
_THING = (
    r"(spare ?part|spare|part|item|sku|product|material|article|component|ingredient|stock ?code"
    r"|artikel|teil|teile|ersatzteil|produkt|produit|piece|articulo|producto|pieza|articolo"
    r"|prodotto|produto|onderdeel)"
)
PART_NUMBER = (
    rf"{_THING} ?{_NUMBER}|{_NUMBER} (de )?{_THING}|sku|nsn|p ?n|mpn|matnr|stock ?code|unique id"
)
PART = rf"{_THING}s?|reference|referencia|ref|code|codigo|codice"
PART_NAME = rf"{_THING} ?(name|description)|name|description|bezeichnung|designation|series"
ANY_PART = f"{PART_NUMBER}|{PART}|{PART_NAME}"

QUANTITY = _containing(
    "qty|quantity|quantities|demand|units|usage|used|consumption|consumed|issued|issues|sold"
    "|ordered|shipped|count|pcs|pieces|menge|anzahl|verbrauch|bedarf|absatz|stuck|quantite|qte"
    "|demande|cantidad|demanda|quantita|quantidade|aantal"
)
MAYBE_QUANTITY = "sales|value|amount|volume|orders|total|n|y"
STOCK = _containing("on hand|in stock|stock|inventory|bestand|balance|min|max|reorder|pack")
COST = _containing("cost|costs|unitcost|kosten|cout|coste|costo")
PRICE = _containing(
    r"price|prices|unitprice|\w*preis|prix|precio|prezzo|preco|prijs|cost|costs|unitcost|\w*kosten"
    "|cout|coste|costo"
)
NOT_UNIT_PRICE = _containing(
    r"total|extended|line|gesamt\w*|center|centre|code|date|holding|shortage|shipping|currency"
)
AGGREGATE = _containing(
    r"total|extended|gesamt\w*|sum|annual|yearly|monthly|weekly|per (year|annum|month|week)|ytd"
    r"|jahres\w*|stock|inventory|on hand"
)
ATTRIBUTE = _containing("lead ?time|lieferzeit|moq|revenue|discount|weight|on hand")
NOTE = "notes?|comments?|remarks?|description|bemerkung|kommentar|status"

YEAR = "year|yr|fy|fiscal year|jahr|annee|ano|anno|jaar"
MONTH = "month|monat|mois|mes|mese|maand"
WEEK = "(iso |calendar )?(week|wk|kw|woche|semaine|semana)( (no|nr|number))?"
QUARTER = "quarter|qtr|quartal|trimestre"
DAY = "day|day of month|tag|jour|dia|giorno|dag"
HOUR = "hour|hr|hour of day|stunde"
MINUTE = "minute|min"
DATE = _containing(r"\w*date|\w*datum|fecha|data|datetime|timestamp|zeitstempel|ds|dt|yyyymm(dd)?")
PERIOD = (
    rf"{DATE}|{YEAR}|{MONTH}|{WEEK}|{QUARTER}|{DAY}|time|year ?(month|week)"
    r"|(week|month) (starting|ending|commencing|start|end|of)|(fiscal )?period[eo]?( (no|id))?"
)
CLOCK = _containing(r"\w*time|\w*zeit|hour|stunde|heure|hora|ora|tijd|interval|intervall|slot")
CALENDAR = (
    rf"{YEAR}|{MONTH}|{WEEK}|{QUARTER}|{DAY}|{HOUR}|{MINUTE}|(\w+ )?(date|period)|time|week ?day"
    "|day of (week|year)|dow|(is )?(holiday|weekend)"
)
# As likely to name a part, so these stand for time only where nothing else fits.
MAYBE_PERIOD = "t|round|step"
ROW_NUMBER = r"rownames|row|row (no|id|number)|index|idx|id|no|nr|unnamed \d+|level 0"
IDENTIFIER = rf"{ROW_NUMBER}|.* {_NUMBER}|call|phone|ani|dnis|agent|queue|skill|priority|line"

START = _containing(
    r"start\w*|begin\w*|from|von|debut|inicio|arriv\w*|entry|entered|received|offered|created"
)
END = _containing(r"end|ends|ended|ending|ende|endtime|finish\w*|to|until|bis|fin|exit|closed")
DURATION = _containing(
    r"duration|length|\w*dauer|duree|duracion|aht|asa|acw|handle|handling|talk|hold|wait\w*|wrap"
    "|ring|ser time|service|q time|queue time|seconds|secs?|minutes|mins"
)
CALLS = (
    _containing(
        "calls|ncalls|offered|nco|volume|count|arrivals|contacts|inbound|incoming|received|demand"
        "|anrufe|anzahl|appels|llamadas|chiamate|chamadas|oproepen"
    )
    + "|n"
)
PLAIN_CALLS = (
    "((total|number of|no of|num|n) )?(calls|arrivals|contacts)( offered)?|(call )?(count|volume)"
    "|offered( calls)?|ncalls|n|anrufe|anzahl"
)
OUTCOME = _containing(
    r"answered|handled|abandon\w*|lost|missed|outbound|outgoing|transferred|forecast\w*|agents?"
    "|staff|rate|pct|percent|level"
)

TOTAL = (
    r"(grand |sub ?|overall )?(totals?|sum|summe|gesamt(summe|ergebnis)?|insgesamt|totale|totaal"
    r"|totaux|somme|suma|average|avg|mean|ytd|итого|合计|合計)"
    r"( (general|all|of all|all parts|demand|calls|units|qty|quantity|\d{4}))?"
)
LIKE_TOTAL = (
    rf"{TOTAL}|(totals?|summe|sum of) .*|.* (totals?|summe|ergebnis)|all( parts| items| products)?"
)
SUMMARY = "|".join(
    (LIKE_TOTAL, STOCK, ATTRIBUTE, _containing(r"m(ax|in)imum|median|st ?d\w*|variance|count|peak"))
)
UNIT = (
    r"[(\[].*[)\]]|units?|pcs\.?|pieces|each|ea|stk\.?|stück|kg|g|m|mm|l|s|secs?|seconds|min|%|-+"
    r"|eur|usd|gbp|[$€£]|[ymd]{2,4}([-/.][ymd]{2,4})+|hh:mm(:ss)?"
)
