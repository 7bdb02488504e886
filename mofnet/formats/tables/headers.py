"""What a header speaks of, by its words."""

import re
import unicodedata
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from mofnet.formats.tables.units import STEP_OF, Unit
from mofnet.formats.tables.words import CHAIN, FILLERS, PHRASES, TOPICS

MOST_WORDS = 8  # a longer text is a title or a note
MARKS = {"maximize": " (maximize)", "minimize": " (minimize)", "label": " (label)"}  # endings that settle a column
TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|somme|suma|soma|totale|totaal|razem)( general| geral)?:?")

_LISTS = {topic: words.split() for topic, words in TOPICS.items()}
_WHOLE = {topic: {word.lstrip("*") for word in words} for topic, words in _LISTS.items()}
_STEMS = {topic: [word[1:] for word in words if word[0] == "*"] for topic, words in _LISTS.items()}
_PHRASES = {topic: set(phrases.replace("*", "").split()) for topic, phrases in PHRASES.items()}
_MULTIPLES = {
    10**6: re.compile(r"\b(?:in )?(?:millions?|mn|mio)\b(?: of\b)?\.? *", re.IGNORECASE),
    1000: re.compile(
        r"(?:['’‘]|(?<![\d.,]))000['’]?s?\b *|(?:\bx ?|×|\bin |(?<=[(\[]))1[,. ]?000s?\b *"
        r"|\b(?:in )?(?:thousands?|tsd|tausend|milliers|miles de)\b(?: of\b)?\.? *|(?<=[(\[])k(?=[)\] ]) *",
        re.IGNORECASE,
    ),
}
_FILLERS = set(FILLERS.split())
_LINKS = {word: place for place, words in enumerate(CHAIN) for word in words.split()}
_WEAK_ENDS = {"a", "ate", "da", "de", "do", "od", "para", "u", "v", "van", "von", "z"}  # only as the first word


class Header(NamedTuple):
    name: str  # what the column is called in results
    words: tuple[str, ...]  # outside any brackets, and without fillers and units
    topics: frozenset[str]
    unit: Unit | None
    mark: str  # a key of MARKS, or ""
    step: str = ""  # the length of time that it counts by, as in "per week"
    multiple: int = 1  # as in "thousand tonnes"

    def has(self, *topics: str) -> bool:
        return not self.topics.isdisjoint(topics)

    def only(self, *topics: str) -> bool:
        """Whether all its words are of these topics."""
        return bool(self.words) and all(not topics_of(word).isdisjoint(topics) for word in self.words)

    def says(self, words: str) -> bool:
        """Whether it has one of these words, even as a filler or in brackets."""
        return not set(words.split()).isdisjoint(words_of(self.name))

    @property
    def link(self) -> int | None:
        """Its place in a chain of supply, if it names a kind of site."""
        links = [_LINKS[word] for word in (each.removesuffix("s") for each in self.words) if word in _LINKS]
        return links[0] if len(links) == 1 and not self.has("cost", "capacity", "supply", "demand") else None


def plain(text: Any) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    return letters if letters.isascii() else re.sub("[\u0300-\u036f]", "", letters).replace("ł", "l").replace("œ", "oe")


def looks(name: Any) -> str:
    """A name without its case, accents or a last full stop."""
    return plain(name).rstrip(".")


def words_of(text: str) -> list[str]:
    """Joined capitals and numbers part words too, but for the likes of CO2 and kWh."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[^\W\d]{3})(?=\d)", " ", text)
    return re.findall(r"[^\W_]+|%", plain(re.sub(r"#|\b[nN][°º]", " nr ", text)))


@lru_cache(4096)
def topics_of(word: str) -> frozenset[str]:
    found = {topic for topic, words in _WHOLE.items() if word in words}
    found = found or {topic for topic, stems in _STEMS.items() if any(stem in word for stem in stems)}
    for start in range(1, len(word) - 1) if not found else ():  # two that are written together, as in "fromnode"
        first, second = (
            {topic for topic, words in _WHOLE.items() if part in words} for part in (word[:start], word[start:])
        )
        if first & {"from", "to", "row", "node"} and second & {"node", "id"} and word[:start] not in _WEAK_ENDS:
            return frozenset(first | second)
    return frozenset(found)


@lru_cache(4096)
def header_of(text: str, context: str = "") -> Header:
    """`context` has more words about the column, which are no part of its name."""
    mark = next((mark for mark, ending in MARKS.items() if text.endswith(ending)), "")
    if mark:
        return Header(text.removesuffix(MARKS[mark]), (), frozenset(), None, mark)
    whole = unicodedata.normalize("NFKC", f"{text} {context}")[:200]
    multiple = next((size for size, pattern in _MULTIPLES.items() if pattern.search(whole)), 1)
    whole = _MULTIPLES[multiple].sub("", whole) if multiple > 1 else whole
    outside = re.sub(r"[(\[][^)\]]*[)\]]?", " ", whole)
    inside = re.findall(r"[(\[]([^)\]]+)", whole)
    every = words_of(outside)
    units = [Unit.of(each) for each in (*inside, *re.findall(r"(?<=[\s_])[^\s_]+", outside)) if each.strip(" .")]
    unit = next((each for each in units if each.is_known and (inside or each.head != "min" or _is_timed(every))), None)
    words = [word for place, word in enumerate(every) if not _is_extra(word, place, every)] or every
    topics = {topic for word in words for topic in topics_of(word) if word not in _WEAK_ENDS or word == every[0]}
    joined = {
        "".join(each[each[:1] == ["is"] :]) for each in (words, every, [word for word in words if word != "lane"])
    }
    topics |= {topic for topic, phrases in _PHRASES.items() if joined & phrases}
    if {"from", "to"} <= topics and topics_of(words[0]) & {"from", "to"}:  # as in "destino para" or "source end"
        topics -= {"from", "to"} - topics_of(words[0])
    if every[1:2] == ["of"]:  # as in "number of stops"
        topics.discard("id")
    steps = (STEP_OF.get(word) for word in words_of(whole) if len(word) > 2 or word in ("wk", "yr", "hr"))
    letters = re.findall(r"(?:/|\bper[ _])([hdwy])\b", whole.lower())
    step = next(filter(None, chain(map(STEP_OF.get, letters), steps)), "")
    kept = frozenset(topics if len(every) <= MOST_WORDS else ())
    return Header(" ".join(text.split()), tuple(words), kept, unit, "", step, multiple)


def _is_timed(words: list[str]) -> bool:
    """Whether "min" after these means minutes."""
    return any("cost" in topics_of(word) for word in words)


def _is_extra(word: str, place: int, words: list[str]) -> bool:
    if word == "min":
        return _is_timed(words[:place])
    if word in _WEAK_ENDS and place:
        return True
    return word in _FILLERS or (place > 0 and Unit.of(word).is_known)
