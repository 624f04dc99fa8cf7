"""What mills call our columns."""

import re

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
    "order": r"order|auftrag|commande|pedido|ordine|注文|订单",
    "coil": r"coil|\bbund|\bring|bobin|piece|batch|\blot\b|\bid\b|コイル|卷",
}


def words_of(heading: str) -> str:
    """Returns a heading in lower case, with spaces between its words: `coil id` for `CoilID` or `coil_id`."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading))


def likely_column(heading: str) -> str:
    """Returns the column of ours that a heading's words suggest, or nothing."""
    words = words_of(heading)
    return next((name for name, pattern in WORDS.items() if re.search(pattern, words)), "")
