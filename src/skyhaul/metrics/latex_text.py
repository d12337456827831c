"""Any text, as LaTeX that every engine compiles without a package and prints as it was typed."""

# ruff: noqa: RUF001  Letters that look alike are what this file is about.

import unicodedata
from string import ascii_letters

_ASCII = {
    **{sign: f"\\{sign}" for sign in "#%&_"},
    # The roman font lacks these, or borrows them from a font that may be Type 3.
    **{sign: rf"\texttt{{\symbol{{{ord(sign)}}}}}" for sign in '\\{}$^~"<>|`'},
    **{sign: f"{sign}{{}}" for sign in "-'"},  # or two would join into a dash or a quotation mark
}
_LETTERS = dict(zip("ßæÆœŒøØłŁı", ["ss", "ae", "AE", "oe", "OE", *"oOlLi"], strict=True))
_MATHEMATICS = {
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "÷": r"\div",
    "·": r"\cdot",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "∞": r"\infty",
    "→": r"\to",
    "←": r"\gets",
    "°": r"^\circ",
    "†": r"\dagger",
    "‡": r"\ddagger",
}
_PUNCTUATION = {"–": "--{}", "—": "---{}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}"}
_ACCENTS = {  # by the name of the combining mark
    "GRAVE ACCENT": "`",
    "ACUTE ACCENT": "'",
    "CIRCUMFLEX ACCENT": "^",
    "TILDE": "~",
    "MACRON": "=",
    "BREVE": "u",
    "DOT ABOVE": ".",
    "DIAERESIS": '"',
    "RING ABOVE": "r",
    "DOUBLE ACUTE ACCENT": "H",
    "CARON": "v",
    "DOT BELOW": "d",
    "CEDILLA": "c",
}
_GREEK = {
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # these look like Latin letters
    **{
        letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
}
_GREEK |= {capital: _GREEK[capital.lower()].title() for capital in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def escaped(text: str) -> str:
    """A character that LaTeX's own fonts lack is printed as its number, such as [U+4E2D]."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return _ASCII.get(character, character)
    if character in _LETTERS:
        return f"{{\\{_LETTERS[character]}}}"
    if character in _PUNCTUATION:
        return _PUNCTUATION[character]
    if symbol := _MATHEMATICS.get(character) or _GREEK.get(character):
        return f"${symbol}$"
    return _composed(character) or f"[U+{ord(character):04X}]"


def _composed(character: str) -> str:
    """From its parts, if it is an accented letter, a raised figure or a ligature. Else empty."""
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return ""
    if script := _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return f"${script}{{\\mbox{{\\tiny {escaped(parts)}}}}}$"
    letter, marks = parts[0], parts[1:]
    if not (marks and all(map(unicodedata.combining, marks))):
        return "".join(map(_character, parts))
    accents = [_ACCENTS.get(unicodedata.name(mark).removeprefix("COMBINING ")) for mark in marks]
    if letter not in ascii_letters or len(accents) > 1 or not accents[0]:
        return _character(letter)  # a letter reads better without its accent than as a number
    return f"\\{accents[0]}{{{letter}}}"
