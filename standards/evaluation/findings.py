"""What an evaluation has to say besides its numbers."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypedDict

from standards.text import Text


class Severity(StrEnum):
    BLOCKING = "blocking"
    DEVIATION = "deviation"
    LIMIT = "limit"
    NOTE = "note"


class Conclusion(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    REPORTED = "reported"
    INVALID = "invalid"
    INCOMPLETE = "incomplete"


SEVERITY_LABELS = {
    Severity.BLOCKING: Text("阻止提交", "Blocks submission"),
    Severity.DEVIATION: Text("偏离", "Deviation"),
    Severity.LIMIT: Text("超限", "Outside a limit"),
    Severity.NOTE: Text("提示", "Note"),
}
CONCLUSION_LABELS = {
    Conclusion.PASS: Text("合格", "Pass"),
    Conclusion.FAIL: Text("不合格", "Fail"),
    Conclusion.REPORTED: Text("给出结果", "Reported"),
    Conclusion.INVALID: Text("无效，需重测", "Invalid: measure again"),
    Conclusion.INCOMPLETE: Text("未完成", "Incomplete"),
}


class FindingJson(TypedDict):
    code: str
    severity: str
    clause: str
    field: str
    message: str
    message_zh: str
    printed: bool


@dataclass(frozen=True, slots=True)
class Finding:
    code: str
    severity: Severity
    clause: str
    field: str
    message: Text
    # A note that the customer must see too.
    printed: bool = False

    def as_json(self) -> FindingJson:
        return {
            "code": self.code,
            "severity": str(self.severity),
            "clause": self.clause,
            "field": self.field,
            "message": self.message.en,
            "message_zh": self.message.zh,
            "printed": self.printed,
        }
