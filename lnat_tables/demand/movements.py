"""Which rows of a ledger or an order export are demand: by direction, status, sign and unit."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from lnat_tables.files.grid import BLANK
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed
from lnat_tables.tables.apart import condition, few_valued, question, splitting
from lnat_tables.tables.headings import GROUP, PLACE, means
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import read_numbers

_KIND = "(type|kind|code|class|flag|ind|art|typ|tipo|soort|clase|sens)"
_MOVEMENT = (
    r"(.* )?(movement|mvt|move|mov|direction|in ?out|bewegung\w*|buchungsart|belegart|bwart|shkzg"
    r"|movim\w+|mouvement|mutatie\w*|richtung)( .*)?"
    rf"|(transaction|trans|txn|trx|entry|document|doc|voucher|posting|event|operation) ?{_KIND}"
    r"|transaction|key figure|measure|vorgang|(typ|type|tipo) (de )?do[ck]ument\w*"
)
_STATUS = r"(?!customer|client|member|marital)(.* )?(\w*status|statut|state|estado|etat|stato)"
_UNIT = r"uo? ?m|(sales |order )?unit( of measure)?|einheit|(un|unidad) (de )?medida.*|unite"
_DESTINATION = r"(destination|dest|to)( location)?|location (dest|to)( id)?"
_VOID = r"cancel\w*|void\w*|storn\w*|annul\w*|anulad\w*|geannuleerd|deleted"
# What a value means. The first that fits counts, so a "sales return" is no sale.
_VOIDED, _RETURN, _OTHER, _DEMAND, _UNKNOWN = range(5)
_WORDS = {
    _VOIDED: (
        rf"(.* )?({_VOID}|failed|rejected|declined|draft|trash|quot\w+|estimates?|pro ?forma"
        r"|fallid[oa])( .*)?|(wc )?refunded|reembolsad[oa]|rembourse|erstattet"
    ),
    _RETURN: (
        r"(?!.*(vendor|supplier|purchase|fournisseur|lieferant|proveedor))"
        r"(.* )?(returns?|returned|refund|rma|credit (memo|note)|reversal|retour\w*|gutschrift"
        r"|ruckgabe|devolu\w+|reso)( .*)?|2\d2|602|65\d"
    ),
    _OTHER: (
        r"(?!sales? receipt)(.* )?(receipts?|receiv\w+|purchas\w+|grn?|po|incoming|inbound|output"
        r"|restock\w*|replenish\w*|transfer\w*|adj\w*|adjmt|count|stock ?take|reconcil\w+"
        r"|correction|opening|closing|scrap\w*|write ?off|waste|forecast|budget|on hand|zugang"
        r"|\w*eingang|umlagerung|umbuchung|invent(ur|air|ari)\w*|einkauf|entree|reception|achat"
        r"|entrada|compra|traslado|ajuste|carico|ontvangst|inkoop)( .*)?|(stock |goods )?in|bill"
        r"|buy|stock|inventory|.*(return|retour|devolu).*|(?!543)[13457]\d\d|6[47]\d"
    ),
    _DEMAND: (
        r"(.* )?(issues?|issued|sales?|sold|sell|consum\w+|usage|used|demand"
        r"|d[ie]spatch\w*|outgoing|outbound|withdraw\w*|pick\w*|invoice|delivery (note|order)|gi"
        r"|ship(ped|ments?|ping)?"
        r"|dispens\w+|\w*ausgang|abgang|entnahme|verbrauch|verkauf|sortie|vente|salida|saida|venta"
        r"|venda|scarico|uitgifte|verkoop|cash|card|online|web|retail|wholesale|pos|store)( .*)?"
        r"|(stock |goods )?out|(item )?fulfil+ment"
        r"|payment|order|actuals?|trade|walk in|2\d1|601|543"
    ),
}
# The statuses of an order that stands.
_STANDING = (
    r"(?!not? )(.* )?(complete\w*|done|closed|open|active|pending|process\w*|progress|hold"
    r"|(un)?paid|(un)?fulfil+ed|deliver\w+|invoiced|billed|posted|confirmed|approved|released|sent"
    r"|authori[sz]ed|awaiting|overdue|partial\w*|back ?order\w*|ordered|placed|packed|transit"
    r"|success\w*|settled|offen|geliefert|bezahlt|abgeschlossen|versendet|livree?|payee?|terminee?"
    r"|expediee?|(completad|enviad|entregad|pagad)[oa]|pendiente)( .*)?|new|ok"
)
# One sale may have a document of each stage: its order, its delivery and its invoice.
_STAGES = (
    r"(sales |customer )?orders?|auftrag|commande|pedido",
    r"(\w+ )?(fulfil+ment|shipment|delivery)s?( note| order)?|lieferschein|(bon de )?livraison",
    r"(sales |customer |tax )?invoices?|rechnung|factur[ae]",
)
_PIECE = r"|ea|each|pcs?|pieces?|units?|un|stk?|stuck|nos?"
_SPELLINGS = {"kg": "kilo(gram(me)?)?", "g": "gr(am(me)?)?", "lb": "pound", "t": "tonne"}
_SPELLINGS |= {"l": "lit(re|er)|ltr?", "m": "met(re|er)|mtr"}
# Rows that are not understood are left out with a warning, if they hold under this share.
_NEGLIGIBLE = 0.02
# Receipts come to about as much as issues, within this share, in rows at least so much larger.
_BALANCED, _BULKIER, _FEWEST_ROWS = 0.2, 2, 20
# Whatever its heading, a column holds kinds of movement if more than this share are known ones.
_MOSTLY_KNOWN = 0.9

LEFT_OUT_MOVEMENTS = FindingKind(
    "left out {rows} whose {column} is {values}, as no demand.",
    advice="Choose with [--where], or keep all with [--where {condition:shell}].{netting}",
    page_advice="Choose with [--where], or set it to {condition} to keep all.{netting}",
)
PACKS_TO_PIECES = FindingKind("turned {packs} into pieces, where a part has several units.")
_NET_RETURNS = FindingKind(" [--negatives net] sets returns against demand.")


def demand_factors(
    table: RawTable, counts: list[int], among: list[int], part: np.ndarray, answered: Collection
) -> np.ndarray:
    """Give what each row's counts are multiplied by: 0 if it is no demand, −1 if that has a minus.

    `among` are the columns with no role. Those `answered` have had their rows chosen by an option.
    """
    amounts = np.nansum(read_numbers(table, counts, "count", lenient=True), axis=1)
    factors, sign = np.ones(len(part)), 1.0
    headed = table.headed(f"{_MOVEMENT}|{_DESTINATION}|{_STATUS}|{_KIND}|({_VOID}).*", among)
    others = table.not_headed(f"{GROUP}|{PLACE}|(source|from).*", few_valued(table, among))
    doubts, settled = [], False
    for column in dict.fromkeys([*headed, *others]):
        live, is_status = factors > 0, means(table.headings[column], f"{_STATUS}|({_VOID}).*")
        if not is_status and column not in answered:
            _check_stages(table.keep(live), column, amounts[live], part[live])
        try:
            kinds = _kinds(table.keep(live), column, amounts[live], part[live], column in answered)
        except ValueError as error:
            doubts.append((is_status, error))
            continue
        if kinds is None:
            continue
        if not is_status:
            is_signed = np.sign(amounts[live][kinds == _DEMAND]).sum() < 0
            sign = -1.0 if is_signed and table.options.negatives in (None, "net") else sign
            settled = True
        if column not in answered:
            factors[live] = _chosen(table.keep(live), column, kinds)
    # A movement's code and its text say the same, so one of them that is understood will do.
    for doubt in (doubt for is_status, doubt in doubts if is_status or not settled):
        raise doubt
    live = factors != 0
    for column in splitting(
        table.keep(live), set(table.headed(_UNIT, among)) - {*answered}, part[live]
    ):
        factors[live] *= _pack_sizes(table.keep(live), column, part[live])
    if sign < 0:
        table.reading.details["signs"] = "demand is written with a minus"
    # A return that is kept counts against demand, with whatever sign it was written.
    return np.where(factors < 0, factors * np.sign(amounts), factors * sign)


def _check_stages(table: RawTable, column: int, amounts: np.ndarray, part: np.ndarray) -> None:
    """Ask which stage counts. In a stock ledger, only a sale with no delivery has an invoice."""
    values, index = table.labels(column)
    stages = [np.array([means(value, stage) for value in values], bool)[index] for stage in _STAGES]
    ordered, *sums = (amounts[rows].sum() for rows in stages)
    is_ledger = not ordered and max(sums) < 0 and max(sums) > (1 - _BALANCED) * min(sums)
    if sum(map(np.any, stages)) > 1 and not is_ledger and splitting(table, [column], part):
        raise question(table, column, "which may be stages of the same sales")


def _kinds(
    table: RawTable, column: int, amounts: np.ndarray, part: np.ndarray, answered: bool
) -> np.ndarray | None:
    """Give what each row is, if this column tells; ask if it seems to, and is not understood."""
    heading, (values, index) = table.headings[column], table.labels(column)
    blank = table.codes[:, column] == BLANK
    if means(heading, f"({_VOID})( at| on| date)?"):
        unset = np.array([means(value, "|no?|false|0|nein|non") for value in values])[index]
        return np.where(unset, _DEMAND, _VOIDED)
    if means(heading, _DESTINATION):
        sold = np.array([means(value, "(.* )?customers?") for value in values])[index]
        return np.where(sold, _DEMAND, _OTHER) if sold.any() else None
    is_movement = means(heading, _MOVEMENT)
    kinds = np.array([_meaning(value, is_movement) for value in values])[index]
    varies = bool(splitting(table, [column], part))
    is_coded = len(values) > 1 and all(len(value) <= 3 for value in values)
    if means(heading, _STATUS):
        # A shop writes an order's status on its first line only.
        follows = blank & np.r_[False, table.codes[1:, 0] == table.codes[:-1, 0]]
        kinds = kinds[np.maximum.accumulate(np.where(follows, 0, np.arange(len(kinds))))]
        stands = np.array([means(value, _STANDING) for value in values])[index]
        # A "state" may be a place, unless some of its values say otherwise.
        said = (len(v) > 2 and means(v, f"{_STANDING}|{_WORDS[_VOIDED]}") for v in values)
        is_sure = means(heading, ".*statu[st]") or any(said)
        if is_sure and varies and not answered and ((kinds == _UNKNOWN) & ~stands & ~blank).any():
            raise question(table, column, "and some may be orders that were never filled")
        return np.where(kinds == _VOIDED, _VOIDED, _DEMAND)
    known, is_kind = kinds != _UNKNOWN, is_movement or means(heading, _KIND)
    if answered:
        return kinds if is_kind else None
    is_type = is_movement or (is_kind and is_coded) or means(heading, "type?|tipo|kind")
    if (
        (is_kind or known.mean() > _MOSTLY_KNOWN)
        and (kinds < _DEMAND).any()
        and (varies or is_movement)
    ):
        if not (kinds == _OTHER).any() and (not is_type or (known | blank).all()):
            return np.where(known, kinds, _DEMAND)
        if abs(amounts[~known]).sum() <= _NEGLIGIBLE * abs(amounts[kinds == _DEMAND]).sum():
            return kinds
    elif is_movement and (known | blank).all():
        return np.full(len(kinds), _DEMAND)
    elif not varies or not ((is_type and not (known | blank).all()) or _balances(index, amounts)):
        return None
    example = values[index[(kinds == _DEMAND).argmax()]] if (kinds == _DEMAND).any() else None
    raise question(table, column, "and which of them are demand is not clear", example)


def _meaning(value: str, is_movement: bool) -> int:
    """Numbers are SAP's movement types, and only under such a heading."""
    if value.isdecimal() and not is_movement:
        return _UNKNOWN
    return next((kind for kind, words in _WORDS.items() if means(value, words)), _UNKNOWN)


def _balances(index: np.ndarray, amounts: np.ndarray) -> bool:
    """Tell whether two values look like a ledger's: a few large rows match many small ones."""
    rows, sums = np.bincount(index), np.bincount(index, abs(amounts))
    is_level = len(rows) == 2 and abs(np.diff(sums))[0] <= _BALANCED * sums.max()
    return bool(
        is_level and rows.max() >= max(_BULKIER * rows.min(), _FEWEST_ROWS) and rows.min() > 2
    )


def _chosen(table: RawTable, column: int, kinds: np.ndarray) -> np.ndarray:
    """Give 1 for demand, −1 for a return that is netted, and 0 for the rest; and say so."""
    values, index = table.labels(column)
    factors = (kinds == _DEMAND) - 1.0 * (kinds == _RETURN) * (table.options.negatives == "net")
    if not (kinds == _DEMAND).any():
        raise question(table, column, "and none of them is demand")
    if (out := factors == 0).any():
        left = listed([values[at] for at in pd.unique(index[out])], 4)
        table.reading.details[f"left out, by {table.name(column)}"] = (
            f"{counted(out.sum(), 'row')}: {left}"
        )
        netting = _NET_RETURNS() if (kinds[out] == _RETURN).any() else ""
        table.reading.warn(
            LEFT_OUT_MOVEMENTS(
                rows=counted(out.sum(), "row"),
                column=table.title(column),
                values=left,
                condition=condition(table, column, "*"),
                netting=netting,
            )
        )
    return factors


def _pack_sizes(table: RawTable, column: int, part: np.ndarray) -> np.ndarray:
    """Give the pieces in each row's unit, for parts that are counted in several units."""
    values, index = table.labels(column)
    numbers = [re.findall(r"\d+", re.sub("(?i)dozens?", "12", value)) for value in values]
    sizes = np.array(
        [
            int(n[0]) if len(n) == 1 else 1 if means(v, _PIECE) else 0
            for v, n in zip(values, numbers, strict=True)
        ]
    )
    names = [re.sub(r"((?<=x)e)?s?\.?$", "", value.casefold()) for value in values]
    names = [next((u for u, said in _SPELLINGS.items() if means(n, said)), n) for n in names]
    units = pd.Series(np.where(sizes > 0, sizes.astype(str), names)[index])
    mixed = (units.groupby(part).transform("nunique") > 1).to_numpy()
    if (sizes[index][mixed] == 0).any():
        raise question(
            table.keep(mixed), column, "for the same part, so its quantities cannot be added"
        )
    if mixed.any():
        packs = [values[at] for at in pd.unique(index[mixed]) if sizes[at] > 1]
        table.reading.warn(PACKS_TO_PIECES(packs=listed(packs)))
    return np.where(mixed, sizes[index], 1)
