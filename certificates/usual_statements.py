"""The three statements that every document has. A layout may reword one, but only around the words that carry it."""

import re
import unicodedata
from dataclasses import dataclass

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from standards.text import Text


@dataclass(frozen=True)
class Statement:
    label: Promise | str
    clause: str
    # It prints in a language that the lab left blank.
    usual: Text
    # What one sentence of the lab's wording must match.
    core: Text

    def is_kept_by(self, wording: str, language: str) -> bool:
        sentences = re.split(r"[.;。] *", unicodedata.normalize("NFKC", wording).casefold())
        return any(re.fullmatch(self.core.in_language(language), sentence) for sentence in sentences)


# Any words but those that would deny or limit the rest.
_ZH = r"(?:(?!不|非|无需|无须|未必|除|但|如果|若).)*"
_EN = r"(?:(?!\b(?:no|not|never|neither|none|unless|except|but|if)\b|n['’]t).)*"
_ITEM = r"(?:item|instrument|sample|object|equipment|device|what this document names)"
_LEAVE = r"(?:approval|permission|consent)"

STATEMENTS = {
    "scope": Statement(
        _("Statement 1: what the results relate to"),
        "ISO/IEC 17025 7.8.2.1 l",
        Text("结果仅对本文件所列对象有效。", "The results relate only to what this document names."),
        Text(
            f"{_ZH}结果[仅只](?:对|与|适用于){_ZH}(?:对象|样品|来样|器具|仪器|物品|设备|被[校检测]件){_ZH}",
            rf"{_EN}\bresults?\b{_EN} (?:(?:relate|refer|appl|valid)\w* (?:only|solely) (?:to|for)"
            rf"|only (?:relate|refer|appl|valid)\w* (?:to|for)) {_EN}{_ITEM}{_EN}",
        ),
    ),
    "copying": Statement(
        _("Statement 2: copying in part"),
        "ISO/IEC 17025 7.8.2.1",
        Text(
            "未经本实验室书面批准，不得部分复制本文件。",
            "This document may not be reproduced in part without the laboratory's written approval.",
        ),
        Text(
            f"{_ZH}未经{_ZH}(?:批准|许可|同意|授权){_ZH}不得(?:部分复[制印]|复[制印]{_ZH}全文复[制印]除外){_ZH}",
            rf"{_EN}(?:may|shall|must) not be (?:reproduced|copied),? (?:in part|except in full|other than in full),?"
            rf" (?:without|except with) {_EN}{_LEAVE}{_EN}",
        ),
    ),
    # The product adds how to verify it, since a document may have no QR code.
    "original": Statement(
        _("Statement 3: the original"),
        "ISO/IEC 17025 7.8.1.2",
        Text("本文件以带电子印章的 PDF 为原件。", "The original is the sealed PDF."),
        Text(f"(?=.*pdf)(?=.*原件){_ZH}", f"(?=.*pdf)(?=.*original){_EN}"),
    ),
}

# By a document's verb in English.
_WORK = {
    "calibration": "被校|所校|校准|calibrat",
    "verification": "检定|verif",
    "test": r"检测|\btest",
    "check": "核查|check",
}


def suits(wording: Text, verb: str) -> bool:
    """One layout serves all kinds of document, and "the item calibrated" would be false on a test report."""
    named = (
        {work for work, words in _WORK.items() if re.search(words, text, re.IGNORECASE)}
        for text in (wording.zh, wording.en)
    )
    return all(not works or verb in works for works in named)
