"""Which cells are the same category, and which are gaps."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from app.tables.frame import Floats, Texts
from app.tables.text.numerals import MISSING, is_plain_number, is_sheet_error
from app.tables.writing import unguard
from engine.data.schema import UNSEEN

# "None" and "-" are answers as often as they are gaps, and a sample that shows them is no worse.
_GAPS = MISSING - {"None", "-", "--"}
_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))(\.0+)?")
_BOOLEANS = {"true": "1", "false": "0"}


def tidy_categories(texts: Texts, is_text: bool) -> Texts:
    """One spelling for each category, and an empty text for each gap."""
    if is_text:
        others = [text for text in texts.distinct if text not in _GAPS]
        # Beside "EU" and "AS", "NA" is North America.
        two_letters = len(others) > 1 and all(re.fullmatch("[A-Z]{2}", each) for each in others)
        kept = "NA" if two_letters else ""
        texts = texts.mapped(lambda text: "" if text != kept and _is_gap(text) else unguard(text))
    elif any(map(str.isspace, texts.distinct)):
        texts = texts.mapped(lambda text: "" if text.isspace() else text)
    if is_text and all(_WHOLE.fullmatch(text) for text in texts.distinct if text):
        return texts.mapped(lambda text: text.partition(".")[0])
    if all(text.lower() in _BOOLEANS for text in texts.distinct if text):
        spellings: dict[str, str] = {}
        return texts.mapped(lambda text: spellings.setdefault(text.lower(), text))
    return texts


def _is_gap(text: str) -> bool:
    return text in _GAPS or is_sheet_error(text)


def positions_in(categories: Sequence[str], texts: Sequence[str], is_text: bool) -> Floats:
    """Each text's position among a model's categories, `UNSEEN`, or NaN for a gap."""
    exact = {category: at for at, category in enumerate(categories)}
    loose: dict[str, float] = {}
    positions = np.empty(len(texts))
    for at, text in enumerate(texts):
        text = unguard(text) if is_text else text
        if text in exact:
            positions[at] = exact[text]
        elif not text.strip() or (is_text and _is_gap(text)):
            positions[at] = np.nan
        else:
            loose = loose or _by_meaning(categories)
            positions[at] = loose.get(_meaning(text), UNSEEN)
    return positions


def _by_meaning(categories: Sequence[str]) -> dict[str, float]:
    positions: dict[str, float] = {}
    for at, meaning in enumerate(map(_meaning, categories)):
        positions[meaning] = UNSEEN if meaning in positions else at
    return positions


def _meaning(text: str) -> str:
    """What is left when a category passes through another format: 1.0 is 1, and TRUE is true."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    text = _BOOLEANS.get(text.lower(), text)
    return repr(float(text) + 0.0) if len(text) < 16 and is_plain_number(text) else text
