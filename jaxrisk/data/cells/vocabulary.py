"""The words by which months, columns and total rows are recognised. All are in the form that ``fold`` gives."""

import enum
import re
import unicodedata
from functools import lru_cache


def fold(text: str) -> str:
    """Text without its case, accents, width or spare spaces, for comparing."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(char for char in letters if not ("\u0300" <= char <= "\u036f" or char in "\ufeff\u200b"))
        text = unicodedata.normalize("NFC", text)
    return " ".join(text.casefold().split())


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


_MONTH_NAMES = (
    "january jan januar janner janvier janv enero ene janeiro gennaio gen januari январь января янв",
    "february feb februar febr fevrier fevr fev febrero fevereiro febbraio februari февраль февраля фев",
    "march mar marz maerz mrz mars marzo marco maart mrt marts март марта мар",
    "april apr avril avr abril abr aprile апрель апреля апр",
    "may mai mayo maio maggio mag mei maj май мая",
    "june jun juni juin junio junho giugno giu июнь июня июн",
    "july jul juli juillet juil julio julho luglio lug июль июля июл",
    "august aug aout agosto ago augustus augusti август августа авг",
    "september sep sept septembre septiembre setembro set settembre сентябрь сентября сен",
    "october oct oktober okt octobre octubre outubro out ottobre ott октябрь октября окт",
    "november nov novembre noviembre novembro ноябрь ноября ноя",
    "december dec dezember dez decembre diciembre dic dezembro dicembre desember des декабрь декабря дек",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in _words(names)}

YEAR_WORDS = _words("year yr fy ay uy jahr annee ano anno jaar ar rok год 年 年度 年份 년")
MONTH_WORDS = _words("month mon mth monat mois mes mese maand maned manad месяц 月 月份 월")
QUARTER_WORDS = _words("quarter qtr q quartal trimestre kwartaal kvartal квартал 季度")
HALF_WORDS = _words("half semester semestre halbjahr period")
DAY_WORDS = _words("day tag jour dia giorno dag день 日")
DATE_WORDS = _words("date datum fecha dato dt period periode periodo timestamp дата 日期 日付")
FISCAL_WORDS = _words("fiscal financial fy")
MONEY_WORDS = _words(
    "amount amounts amt loss losses paid payment payments incurred cost costs damage damages indemnity claims total "
    "value severity betrag schaden montant importe monto valor importo bedrag сумма 金额 金額"
)
# A column whose name has one of these, and no word for money, is not taken as the amounts unless it is named.
IDENTIFIER_WORDS = _words("id no nr num number ref reference code key index zip postcode unnamed")
NUMBERED_THINGS = _words("claim policy contract invoice account member case file police")
SHARED_BY_CLAIMS = _words("policy contract account member customer police poliza vertrag event cat storm zip postcode")
COUNT_WORDS = _words("count number no num n anzahl nombre")
EXPOSURE_WORDS = _words("premium premiums exposure")
DEVELOPMENT_WORDS = _words(
    "development dev lag delay valuation evaluation abwicklung abwicklungsjahr developpement desarrollo sviluppo"
)
CUMULATIVE_WORDS = _words("cumulative cum cumul ytd running balance")
CURRENCY_WORDS = _words("currency ccy curr wahrung devise moneda moeda valuta")
MARKERS = {
    ("sign", "+"): _words("+ dr d db debit s soll deb debe debet debito dare payment"),
    ("sign", "-"): _words(
        "- -1 cr c credit h haben cred haber kredit credito avere recovery refund reversal salvage subrogation"
    ),
    ("scale", ""): _words("1 units"),
    ("scale", "k"): _words("thousand thousands 000 000s 1000 mil miles mille milliers tausend tusen"),
    ("scale", "m"): _words("million millions 1000000 millones milioni millionen mln mill"),
    ("scale", "b"): _words("billion billions milliard milliards milliarden"),
    ("scale", "lakh"): _words("lakh lakhs"),
    ("scale", "crore"): _words("crore crores"),
}

# What titles say of a triangle, as parts of words.
CUMULATIVE_STEMS = re.compile(r"[ck]umul|\bcum|to.date|累[計计積]|누적|накоп")
INCREMENTAL_STEMS = re.compile(
    r"in[ck]rem|\bincr\b|(?:\bnon|\bnicht|\bnot|\bde|\bun|\bno).?a?[ck]umul|zuwachs|增量|増分"
)
RATIO_STEMS = re.compile(r"\bratios?\b|quote\b|\bs/p\b|%")
EARLIER_ORIGINS = re.compile(r"prior|before|earlier|older|\bpre\b|\bvor\b|fruher|avant|anteri|preced|[<≤]")
_PREMIUM = re.compile(
    r"prem(?!ier)|prae?mie|\bprim[ae]s?\b|beitrag|expos[ui]|\b[gn][ew]p\b|earned|прем|保[费費険险]|보험료"
)

# How programs write an empty cell.
EMPTY_CELLS = frozenset(["", "na", "nan", "nat", "null", "none", "<na>", "\\n", "(blank)"])
# What stands in place of an amount that is not known, and so is neither a heading nor a unit.
PLACEHOLDER = re.compile(
    r"#.+|err:\d+|\(formula.*|\?+|\.+|xx+|n[/. ]+[ad]\.?|tb[acd]|unknown|pending|missing|nil|[+-]?(?:inf|infinity|∞)",
    re.IGNORECASE,
)


# "Paid to date" is an amount, though "To date" is a date.
TO_DATE = re.compile(r"(?<=[^\W_])(?:[\s_(-]+|(?-i:(?=[A-Z])))(?:(?:year|month)[\s_-]*)?to[\s_-]*date", re.IGNORECASE)


@lru_cache(maxsize=4096)
def name_words(name: str) -> frozenset[str]:
    """The words of a column name: ``LossDate``, ``loss_date`` and ``Schadendatum`` all have a word for date."""
    words = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", TO_DATE.sub("", name))))
    endings = ("date", "datum", "year", "jahr", "monat", "amount", "betrag", "nummer")
    found = [ending for word in words for ending in endings if word.endswith(ending) and word not in _NOT_DATES]
    return frozenset(words + ["number" if ending == "nummer" else ending for ending in found])


_NOT_DATES = _words("update candidate mandate")


def is_premium(name: str) -> bool:
    """Whether a column's name speaks of premium or other exposure."""
    return bool(_PREMIUM.search(fold(name).replace("_", " ")))


class Label(enum.IntEnum):
    """What a cell says about its row, from the weakest sign to the strongest."""

    NONE = 0
    HINT = 1  # "Motor total" is a total, and "Total Energies" is not
    BARE = 2  # "Total" or "Average", which may also be a kind of loss
    PLAIN = 3  # "Grand total"
    FOR_DATE = 4  # any of these where the date should be


_TOTAL = "totals?|totale|totales|totaux|totaal|totalt|gesamt|insgesamt|итого|всего|合计|合計|总计|總計|합계"
_SUM = "sum|summe|summa|suma|soma|somme|razem|ogolem|celkem|yhteensa|i alt|toplam"
_STATISTIC = "average|avg|mean|median|mittelwert|durchschnitt|moyenne|promedio"
_EXTREME = "min|max|minimum|maximum|count"
_SUBTOTAL = "(?:sub|sous) ?totals?|subtotaal|zwischensumme|gesamtsumme|gesamtergebnis|小计|小計|総計"
_SCOPE = "grand|annual|yearly|year|monthly|month|quarterly|quarter|overall|running|general|geral|page|period"
_PLAIN = re.compile(rf"{_SUBTOTAL}|(?:{_SCOPE}) (?:{_TOTAL}|sum)|(?:{_TOTAL}) (?:for |all )?(?:{_SCOPE})s?")
_CARRIED = "(?:balance )?(?:carried|brought) forward|(?:opening|closing) balance|ubertrag|ytd|year to date"
_BARE = re.compile(rf"(?:{_TOTAL}|{_SUM}|{_STATISTIC})(?: for| q| fy| to)*|{_CARRIED}")
_HINT = re.compile(rf"(?:{_TOTAL}|{_SUBTOTAL}|sum of|summe|all)(?: \w+){{0,5}}|(?:\w+ ){{1,4}}(?:{_TOTAL}|{_SUBTOTAL})")
_FOR_DATE = re.compile(rf"annual|full year|overall|{_EXTREME}|(?:\w+ )?(?:{_SUM}|{_STATISTIC})")
_KIND_OF_CLAIM = re.compile(r"total (?:loss|theft|disab\w+|permanent|write)\b|(?:perte|perdida|perda) total|all risks?")

# Every label contains one of these, so most columns of a large file need no closer look.
LABEL_STEMS = (
    *("tota", "sum", "som", "gesamt", "all", "av", "mean", "medi", "mittelw", "durchs", "moyenne", "razem", "celkem"),
    *("yhteens", "i alt", "toplam", "итого", "всего", "计", "計", "합계"),
    *("forward", "balanc", "bertrag", "ytd", "to date"),
)
DATE_LABEL_STEMS = (*LABEL_STEMS, "annual", "year", "min", "max", "count", "ogó")


@lru_cache(maxsize=4096)
def label_of(cell: str, in_date_column: bool = False) -> Label:
    words = " ".join(re.findall(r"[^\W\d_]+", fold(cell)))
    if in_date_column and re.search(r"\d.*(?:ytd|to date)|(?:ytd|to date).*\d", fold(cell)):
        return Label.NONE  # "2021 YTD" is a period that has not ended
    if in_date_column:
        is_label = any(pattern.fullmatch(words) for pattern in (_PLAIN, _BARE, _HINT, _FOR_DATE))
        return Label.FOR_DATE if is_label else Label.NONE
    if _PLAIN.fullmatch(words):
        return Label.PLAIN
    if _BARE.fullmatch(words):
        return Label.BARE
    return Label.HINT if _HINT.fullmatch(words) and not _KIND_OF_CLAIM.search(words) else Label.NONE


def is_statistic(label: str) -> bool:
    """Whether a row's label speaks of a mean or the like, and not of a sum."""
    return bool(re.search(rf"\b(?:{_STATISTIC}|{_EXTREME})\b", fold(label)))


IN_THOUSANDS = re.compile(r"[^0-9.,]*000[^0-9]*")  # as in £'000
NOTE_STEMS = ("#", "©", "source", "note", "quelle", "fonte", "fuente")
NOTE_START = re.compile(r"\s*(?:#\s|©|(?:data )?(?:sources?|notes?|quelle|fonte|fuente)\s*:)", re.IGNORECASE)
