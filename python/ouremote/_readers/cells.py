"""What one cell of text looks like."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

Kind = Literal["missing", "number", "date", "clock", "text"]

_MISSING_WORDS = (
    "|-|--|?|nan|-nan|na|n/a|#n/a|nat|null|none|nil|unavailable|unknown|missing|timeout|lost|"
    "inf|-inf|+inf|infinity|-infinity|#value!|#div/0!|#num!|<na>"
)
MISSING = frozenset(_MISSING_WORDS.split("|"))
SWITCHES = {"on": 1, "off": 0, "true": 1, "false": 0}
# They say which of two words is the 0. Any two words are states.
_ON_WORDS = (
    "yes open opened active running high wet home ja ein an offen auf aan oui marche ouvert sí si "
    "encendido abierto acceso aperto sim ligado aberto på päällä wł вкл 开 開 "
    "detected unlocked geöffnet auki öppen åben åpen otwarte otevřeno açık открыто 打开 オン 켜짐"
)
_OFF_WORDS = (
    "no closed close inactive stopped idle low dry not_home nein aus geschlossen zu uit nee non "
    "arrêt fermé apagado cerrado spento chiuso não desligado fechado av pois wył выкл 关 閉 "
    "clear locked dicht kiinni stängd lukket zamknięte zavřeno kapalı закрыто 关闭 オフ 꺼짐"
)
STATES = SWITCHES | dict.fromkeys(_ON_WORDS.split(), 1) | dict.fromkeys(_OFF_WORDS.split(), 0)
NOAA_MISSING = "MM"  # in capitals only, as mm is a unit
MINUS = "\N{MINUS SIGN}"
SPACES = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
QUOTES = "'\N{RIGHT SINGLE QUOTATION MARK}"
GROUPING = SPACES + QUOTES

# These patterns also go to Arrow, so they use only what both engines know.
PLAIN_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
DIGITS = rf"[-+{MINUS}]?(?:\d+(?:[.,]\d+|[{GROUPING}]\d\d\d)*[.,]?|[.,]\d+)(?:[eE][-+]?\d+)?"
UNIT = r"[°%A-Za-zµμ][A-Za-z°%/²³]{0,11}"
KNOWN_UNIT = (
    r"(?:[°*º] ?[CFK]?|[Dd]eg(?:rees)? ?[CFKT]?|[CFK]|%(?: ?(?:RH|rH))?|pp[mb]|dBm?|[Ll]ux|lx|rpm"
    r"|psi|mph|kn|ft|in|nmi|sec|min|h|inHg|mmHg|[Cc]elsius|Fahrenheit|[Vv]olts?|feet|NTU"
    r"|[ck]?m\^?[23²³](?:/(?:[ck]?m\^?[23²³]|[a-z]{1,3}))?"
    r"|[nuµμmchkKMG]?(?:Wh?|VA?|Ah?|Pa|[Bb]ar|Hz|[Oo]hms?|Ω|[gmslLNBS])(?:/[a-zL]{1,3}\^?[23²³]?)?)"
)
# A time of day, or an elapsed time as people, pandas, Python and .NET write it.
CLOCK = (
    r"(?:(?P<days>\d+)(?: ?(?i:days?|d),? +\+?|\.))?(?P<hours>\d{1,6}):(?P<minutes>\d\d)"
    rf"(?::(?P<seconds>\d\d(?:[.,]\d+)?))?[{SPACES}]*(?P<half>[AaPp][Mm])?"
)
# What a logger puts before a line: a time of day with or without a date, or seconds since 1970.
STAMP = (
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T_])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?:Z|[-+]\d\d:?\d\d)?"
    r"|\d{10,19}(?:\.\d+)?"
)

SUMMARY = (
    r"(?i)^\s*((grand )?tota+le?s?|summ?[ae]?|somme|gesamt\w*|average|avg|mean|median|moyenne"
    r"|mittel(wert)?|(min|max)(imum)?|итого|合计)(\s*\(.*\))?[\s:.=]*$"
)

TIME_NAME = re.compile(
    r"(?i)time(?!out)|date|stamp|epoch|elapsed|zeit|datum|fecha|last_(changed|updated)"
    r"|^(t|ts|unix|millis|micros|s|sec|seconds|ms|temps|hours|minutes|days)(?![^\W_])"
)
# Where a LoRaWAN server puts what the device measured.
PAYLOAD = re.compile(r"(.*\.)?(object(JSON)?|decoded([_.]?[pP]ayload)?|payload_fields)\.")
_NUMBER = re.compile(rf"'?{DIGITS}[{SPACES}]?(?:{UNIT})?")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:$|[\sT,_])|\d{8}T\d{4}|\d{4}年"
    r"|(?:[a-z]{3,9}\.?,? )?(?:\d{1,2}(?:st|nd|rd|th|\.)?[- /][a-z]{3,9}\.?,?[- /]\d{2,4}"
    r"|[a-z]{3,9}\.? +\d{1,2}(?:st|nd|rd|th)?,? (?:\d{4}|\d\d:))",
    re.IGNORECASE,
)
_CLOCK = re.compile(CLOCK)


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    if cell.lower() in MISSING or cell == NOAA_MISSING:
        return "missing"
    if len(cell) > 200:  # the patterns could take long
        return "text"
    if _CLOCK.fullmatch(cell):
        return "clock"
    if _DATE.match(cell):
        return "date"
    return "number" if _NUMBER.fullmatch(cell) else "text"


def usual_kind(cells: Iterable[str]) -> Kind:
    kinds = Counter(kind for kind in map(kind_of, cells) if kind != "missing")
    return kinds.most_common(1)[0][0] if kinds else "missing"
