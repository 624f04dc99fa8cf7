"""What mills call our columns, and what they write in some of their own."""

import re
from collections.abc import Iterable

from fls_instances.model.dialect import folded

# Patterns for a heading's words. The first that matches counts, so the more particular ones come first.
WORDS = {
    "lead_minutes": r"lead|cooling|liegezeit",
    "temperature_tolerance_c": r"tolerance|toleranz|\btol\b",
    "temperature_c": r"temp(?!s|o\b)|温度",
    "release": r"release|ready|availab|earliest|arriv|verfügbar|frühest|freigabe|dispon",
    "due": r"\bdue|deliver(?!ed)|promis|\bship(?!.* to)|deadline|requ\w+ (date|by)|need|\betd\b|termin|fällig"
    r"|liefer|livraison|échéance|entrega|consegna|納期|交期|交货",
    "priority": r"prio|urgen|優先|优先",
    "width_mm": r"width|\bwid|breite|largeur|ancho|larghezza|幅|宽",
    "thickness_mm": r"thick|\bthk|gauge|\bgage|dicke|stärke|épaisseur|espesor|spessore|厚",
    "tonnes": r"tonn|\btons?\b|(?<!coating )(?<!zinc )(?<!coat )weight|\bwt\b|\bmass|gewicht|poids|peso|重量",
    "minutes": r"minut|\bmins?\b|time|duration|\bhours?\b|\bhrs?\b|dauer|zeit|durée|temps|tiempo|時間|时间",
    "surface": r"surface|oberfläche|表面",
    "lines": r"\blines?\b|machine|linie|anlage|ligne|ライン",
    "type": r"\btype?\b|group|campaign|family|kampagne|gruppe|famille|tipo|品種|区分",
    "process": r"process|operation|\bstep|stage|work ?cent|prozess|arbeitsgang|vorgang|工程|工序",
    "customer": r"customer(?!.*(order|\bpo\b|ref))|client|kunde(?!nauftrag)|sold.to|顧客|客户",
    "order": r"order|auftrag|commande|pedido|ordine|注文|订单",
    "coil": r"coil|\bbund|\bring|bobin|piece|batch|\blot\b|\bid\b|コイル|卷",
}
STATUS = re.compile(r"stat(us|e|ut|o)|estado|zustand|\bhold|block|sperr|delet|cancel|状態|状态")
ROUTE = re.compile(r"rout(e|ing)|\bpath|flow|arbeitsplan|gamme|ruta")
STEP = re.compile(r"\bseq|\bstep|\bop\b|operation|\bpos|vorgang|folge|activity")
# Cells of a status. SAP's codes stand among others, as in `REL TECO`.
CLOSED = re.compile(
    r"\b(closed|cancel(l?ed)?|done|completed?|finished|deleted|void|shipped|scrapped|teco|clsd|dlfl|dlv"
    r"|storniert|erledigt|abgeschlossen|annulée?|terminée?|cerrado|cancelado)\b|完了|取消"
)
NOT_YET = re.compile(r"\b(not|no|nicht|non|part\w*|teil\w*)\b")
HELD = re.compile(r"\b(hold|held|blocked|stopped|lkd|gesperrt|bloquée?|bloqueado)\b|保留")
URGENT = re.compile(r"\b(high(est)?|urgent|rush|hot|critical|asap|top|yes|true|x|y|hoch|eil\w*|dringend|alta|haute)\b")


def words_of(heading: str) -> str:
    """Returns a heading in lower case, with spaces between its words: `coil id` for `CoilID` or `coil_id`."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading))


def likely_column(heading: str) -> str:
    """Returns the column of ours that a heading's words suggest, or nothing."""
    words = words_of(heading)
    return next((name for name, pattern in WORDS.items() if re.search(pattern, words)), "")


def cells_meaning(pattern: re.Pattern[str], cells: Iterable[str]) -> list[str]:
    """Returns the different cells that have one of these words, and don't deny it."""
    return sorted(cell for cell in set(cells) if pattern.search(words_of(cell)) and not NOT_YET.search(words_of(cell)))
