"""What column headings mean. Patterns match whole headings, after `plain`."""

import re
import unicodedata
from functools import lru_cache

# Words that databases run together, as in ORDERQTY. A longer one comes before its beginning.
_WORD = (
    "quantity|qty|ordered|order|ord|shipped|ship|sold|sales|issued|issue|invoiced|invoice|inv"
    "|demand|usage|used|units|unit|price|cost|amount|amt|value|total|net|gross|line|std|avg|open"
    "|item|part|product|prod|material|stock|sku|code|number|num|no|id|name|description|desc"
    "|date|time|days|weeks|wks|months|lead|lt|on|hand|minimum|min|service|level|target|machine"
    "|calls|call|offered|answered|abandoned|aban|acd|acw|handled|handle|talk|hold|wrap|up"
    "|duration|start|queue|seconds|secs|sec|eur|usd|gbp|pct|percent|discount|req|due|each|posting"
)
_RUN_TOGETHER = re.compile(rf"\b(?=\w{{4,30}}\b)(?:{_WORD}){{2,5}}\b")


@lru_cache(maxsize=1 << 18)  # Every search goes through all the headings of a wide table.
def plain(heading: str) -> str:
    """Reduce "UnitPrice (£)" to "unit price": no case, accents, brackets or punctuation."""
    if heading.startswith("="):
        return heading  # "=SUM(A1)" is a name, not a total.
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading)
    text = re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return _RUN_TOGETHER.sub(_apart, " ".join(re.findall(r"[^\W_]+", text.casefold())))


def _apart(run: re.Match[str]) -> str:
    return " ".join(re.findall(rf"(?:{_WORD})(?=(?:{_WORD})*$)", run[0]))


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
    rf"((inventory|stock) )?{_THING} ?{_NUMBER}|{_NUMBER} (de )?{_THING}|(\w+ ){{0,2}}m?sku"
    "|nsn|p ?n|mpn|matnr|stock ?code|unique id"
)
PART = rf"{_THING}s?|reference|referencia|ref|code|codigo|codice"
PART_NAME = (
    rf"(line ?)?{_THING} ?(name|description|title)|name|description|bezeichnung|designation|series"
)
ANY_PART = f"{PART_NUMBER}|{PART}|{PART_NAME}"
PLACE = (
    r"(store|shop|site|warehouse|whs?e?|location|loc|branch|plant|depot|outlet|dc|filiale|lager"
    rf"|lagerort|standort|werks?|magasin|tienda|almacen|negozio|winkel)( ?({_NUMBER}|nbr|name))?"
)

QUANTITY = _containing(
    "qty|quantity|quantities|demand|units|usage|used|consumption|consumed|issued|issues|sold"
    "|ordered|shipped|count|pcs|pieces|menge|anzahl|verbrauch|bedarf|absatz|stuck|quantite|qte"
    r"|demande|cantidad|demanda|quantita|quantidade|aantal|\w+menge|\w+qty|qty\w+|qta|qtd|antal"
    "|ctd|stuckzahl|unidades|kwmeng|lfimg|fkimg"
)
MAYBE_QUANTITY = "sales|value|amount|volume|orders|total|n|y"
STOCK = _containing("on hand|in stock|stock|inventory|bestand|balance|min|max|reorder|pack")
COST = _containing(
    r"costs?|unitcost|kosten|cout|cost[eo]|purchas\w+|buy\w*|einkauf\w*|ek|achat|compra|inkoop\w*"
)
PRICE = _containing(
    r"price|prices|unitprice|\w*preis|prix|precio|prezzo|preco|prijs|cost|costs|unitcost|\w*kosten"
    "|cout|coste|costo"
)
OTHER_COST = (
    r"(.* )?(holding|carrying|storage|shortage|stock ?out|back ?order|penalty|ordering|set ?up"
    r"|shipping|freight|cumulative) costs?( .*)?|(lager\w*|fehlmengen|bestell|fracht)kosten"
)
NOT_UNIT_PRICE = f"{OTHER_COST}|" + _containing(
    r"total|extended|line|gesamt\w*|center|centre|code|date|holding|shortage|shipping|currency"
)
AGGREGATE = _containing(
    r"total|extended|gesamt\w*|sum|annual|yearly|monthly|weekly|per (year|annum|month|week)|ytd"
    r"|jahres\w*|stock|inventory|on hand"
)
MONEY = (
    r"((net|gross|total|line|sales|order|invoice|ext|extended) )+(amount|amt|value)( \w+)?"
    r"|(.* )?(revenue|turnover|margin|profit|vat|tax|\w*umsatz|\w*betrag|\w*wert|montant|importe"
    r"|importo|bedrag|omzet|netwr|dmbtr|eur|usd|gbp|chf)|line total"
)
MAYBE_MONEY = "amount|amt|value|sales|net sales|total|valor|valeur"
SHARE = _containing(r"pct|percent\w*|share|ratio|rate|prozent|\w*anteil|\w*quote|taux|porcentaje")

DESCRIPTION = (
    rf"({_THING} ?)?(description|desc|descr|\w*bezeichnung|beschreibung|\w*kurztext|designation"
    rf"|libelle|descripcion|descrizione|descricao|omschrijving|maktx)( 1)?"
    rf"|((line ?)?{_THING} ?)?name"
)
LEAD_TIME = _containing(
    r"lead ?times?|lead (days|weeks|wks|months)|lt|(supply|delivery|replenishment|procurement) "
    r"(time|days|weeks)|\w*lieferzeit|\w*beschaffungszeit|wbz|plifz|delai|plazo|prazo|levertijd"
    "|tempo di consegna|tiempo de entrega"
)
_OF_STOCK = "(qty|quantity|units|stock|inventory|current|total|closing|available|actual)"
_CLOSING = "(closing|end|ending|final|eop)"
ON_HAND = (
    rf"(({_OF_STOCK}|{_CLOSING}( of \w+)?) )*(on hand|in stock|stock|inventory|soh|qoh|oh)"
    rf"( ({_OF_STOCK}|level|balance))?( (at )?{_CLOSING}( of \w+)?)?"
    rf"|{_CLOSING} (balance|qty|quantity)|(lager|ist ?|aktueller |end|schluss)?bestand|labst"
    "|(stock|existencias?)( actuel| actual| final)?|giacenza|(eind)?voorraad|estoque"
)
IN_STOCK = "(is |was )?(in ?stock|on shelf|available|availability|verfugbar)( flag)?|flag"
OUT_OF_STOCK = (
    "(is |was )?(out ?of ?stock|stock(ed)? ?outs?|oos|sold out|empty|unavailable)( flag)?"
)
OPENING = r"(?i)\b(opening|start\w*|begin\w*|initial|bop|anfang\w*)\b"
# Stock on its way, if the heading has a number, as in "In transit W+1" or "due week 2".
DUE = (
    rf"({_OF_STOCK} )*(on order|on po|open (pos?|orders?)|due|in ?transit|transit|arriving|incoming"
    r"|inbound|pipeline|(scheduled|expected|planned) (receipts?|delivery|deliveries)|zulauf)"
    rf"( {_OF_STOCK})?( in)? ?([dwmtp]|wk|day|week|month|period|woche|monat)?"
    r"( ?\d+( ?(days?|weeks?|months?|periods?))?)?"
)
ON_ORDER = (
    rf"({_OF_STOCK} )*(on order|on po|open (pos?|purchase orders?|orders?)|due in|in transit)"
    rf"( {_OF_STOCK})?|bestellbestand|offene bestell\w+|(qte |quantite )?en commande"
    "|en pedido|in bestelling"
)
MINIMUM_ORDER = (
    "moq|min(imum)? (order|ord|purchase|lot)( (qty|quantity|size))?|mindest(bestell)?menge|bstmi"
    "|(quantite|commande) minim(um|ale)|pedido minimo|lotto minimo|minimale afname"
)
SERVICE_TARGET = (
    "((target|required|desired|cycle) )?(service( level)?|fill rate|sl|csl)( (target|goal))?( pct)?"
    "|servicegrad|lieferbereitschaft(sgrad)?|(taux|niveau) de service|nivel de servicio"
    "|livello di servizio|servicegraad"
)
MACHINE = (
    "(machine|equipment|asset|maschine|anlage|maquina|macchina|equipement|equipo)"
    rf"( ?({_NUMBER}|name))?|used (on|in)"
)
GROUP = (
    r"(?!.*\b(per|by|date|time|file)\b)(\w+ ){0,2}"
    r"(\w*(group|grp|category|family|department|gruppe|kategorie|familie|groep)|(sub)?class|dept"
    r"|classification|division|brand|format|segment|klasse|marke|sparte|abteilung|groupe|famille"
    r"|categorie|marque|rayon|grupp?o|familia|famiglia|categoria|marca|merk|matkl"
    rf"|{_THING} (line|type))( ?({_NUMBER}|name|desc|description))?( ?(l|level )?\d)?"
)
ATTRIBUTE = "|".join(
    (
        _containing("moq|revenue|discount|weight|on hand|on order"),
        rf"(?=.*\d){DUE}",
        *(LEAD_TIME, ON_ORDER, MINIMUM_ORDER, SERVICE_TARGET, "soh|qoh|labst|lagerbestand"),
    )
)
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
    "|acd time|(avg|average|mean) .*time|speed|after call|billsec|tmo|dmt|dmc"
    r"|(gesprachs|warte|halte|\w*bearbeitungs|nacharbeits)zeit"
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
    r"answered|handled|acd|aban\w*|angenommen\w*|verloren\w*|repondus|atendidas|perdidas|lost|missed|outbound|outgoing|transferred|forecast\w*|agents?"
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
    r"|per \w+|(in )?(days|weeks|months|tagen?|wochen|minutes)"
    r"|eur|usd|gbp|[$€£]|[ymd]{2,4}([-/.][ymd]{2,4})+|hh:mm(:ss)?"
)
