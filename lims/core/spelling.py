"""Chinese names in Latin letters, for finding and for sorting."""

import re
from functools import lru_cache

_HAN = re.compile("[\u3400-\u9fff]+")
# Read in two ways in names of places, people and instruments, where no dictionary can tell which is meant.
_TWO_READINGS = {
    entry[0]: entry[1:].split("/")
    for entry in [
        "朝chao/zhao",
        "长chang/zhang",
        "重chong/zhong",
        "厦xia/sha",
        "行hang/xing",
        "乐le/yue",
        "单dan/shan",
        "曾zeng/ceng",
        "解jie/xie",
        "区qu/ou",
        "查cha/zha",
        "仇chou/qiu",
        "都du/dou",
        "藏zang/cang",
        "蚌beng/bang",
        "六liu/lu",
        "番fan/pan",
        "莞guan/wan",
        "调tiao/diao",
        "校jiao/xiao",
        "率lv/shuai",
        "弹tan/dan",
        "参can/shen",
        "朴pu/piao",
        "盖gai/ge",
        "秘mi/bi",
        "尉wei/yu",
        "翟zhai/di",
        "缪miao/mou",
        "泊bo/po",
        "柏bai/bo",
        "堡bao/bu",
        "铅qian/yan",
        "浒hu/xu",
        "涡wo/guo",
        "牟mou/mu",
        "什shi/shen",
        "模mo/mu",
        "覃qin/tan",
        "召zhao/shao",
        "薄bo/bao",
        "壳ke/qiao",
        "露lu/lou",
        "血xue/xie",
        "称cheng/chen",
        "传chuan/zhuan",
        "圩wei/xu",
        "浚jun/xun",
        "荥xing/ying",
        "蔚wei/yu",
    ]
}
_MOST_READINGS = 8


@lru_cache(maxsize=2**14)
def _syllables(run: str) -> tuple[str, ...]:
    """By whole runs, since the 重 of 重庆 is not that of 重量. Registers repeat their names, hence the cache."""
    from pypinyin import lazy_pinyin  # its dictionaries are large, and many processes never ask

    # It takes a list too, which keeps one syllable for each character that it does not know.
    return tuple(lazy_pinyin(run, errors=list))  # type: ignore[arg-type]


def pinyin(text: str) -> str:
    return _HAN.sub(lambda run: "".join(_syllables(run[0])), text)


def _readings(text: str) -> list[list[str]]:
    """A syllable for each Chinese character, the likeliest reading first."""
    runs = _HAN.findall(text)
    readings = [[syllable for run in runs for syllable in _syllables(run)]]
    for place, character in enumerate("".join(runs)):
        for other in _TWO_READINGS.get(character, ()):
            if other != readings[0][place]:
                # Past so many, only one character at a time is read otherwise.
                bases = readings if 2 * len(readings) <= _MOST_READINGS else readings[:1]
                readings += [[*base[:place], other, *base[place + 1 :]] for base in bases]
    return readings[: 2 * _MOST_READINGS]


@lru_cache(maxsize=2**12)
def spellings(text: str) -> tuple[str, ...]:
    """ "tocfenxiyi" and "tocfxy" of "toc分析仪", then those of its other readings; nothing without Chinese."""
    if not _HAN.search(text):
        return ()
    pattern, found = re.sub(_HAN.pattern.rstrip("+"), "%s", text.replace("%", "%%")), []
    for syllables in _readings(text):
        found += [pattern % tuple(syllables), pattern % tuple(syllable[0] for syllable in syllables)]
        if "v" in "".join(syllables):  # as a keyboard has ü
            found += [pattern % tuple(item.replace("v", vowel) for item in syllables) for vowel in "üu"]
    return tuple(dict.fromkeys(found))
