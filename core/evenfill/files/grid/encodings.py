"""Guess the encoding of text that is not Unicode.

A table has a few accents among plain letters and digits, too few for a statistical detector. So each code page for
Latin letters is tried, and the one is taken in which those few belong to one language. Other scripts are detected.
"""

import re

# The usual ones, by the names that a person chooses them by.
ENCODINGS = {
    "cp1252": "Western, Windows",
    "mac_roman": "Western, Mac",
    "cp850": "Western, DOS",
    "cp1250": "Central European, Windows",
    "iso8859_2": "Central European, ISO",
    "mac_latin2": "Central European, Mac",
    "cp852": "Central European, DOS",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
# Each language's letters beyond ASCII in lower case. Where one is another language's letter in another code page, the
# places in a word where it can stand tell the two apart.
_WESTERN = (
    r"[äöüé]|(?<=[aeiouäöü])ß",  # German
    r"[éâêîôûç]|(?<=[aeou])[ëïü]|à\b|ù\b|\Bè(?=[^\Waeiou])|œ(?=[uiad])",  # French
    r"[áéíóúü]|ñ(?=[aeiouáéíóú])",  # Spanish
    r"[áéíóúâô]|ê(?=[nmsx]|\b)|ç(?=[aouãõáóú])|ã(?=[oes]|\b)|õ(?=e)|\bà\b",  # Portuguese
    r"[àèéìòù]\b",  # Italian
    r"[àéíóúçï]|è(?=[^\Waeiou])|\Bò",  # Catalan
    r"[æøåé]",  # Danish and Norwegian
    r"[äöåé]",  # Swedish and Finnish
    r"[éó]|(?<=[aeiou])[ëïö]",  # Dutch
)
_CENTRAL = (
    r"[áčďéíňóřšťúýž]|\B[ěů]",  # Czech
    r"[áäčďéíľňóôšťúýž]",  # Slovak
    r"[ćłóśźż]|\B[ąęń]",  # Polish
    r"[áéíóöőúüű]",  # Hungarian
    r"[čćđšž]",  # Croatian and Slovene
    r"[ăâîşţ]",  # Romanian
)
# In order of preference, where two fit equally well.
_LANGUAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "mac_roman": _WESTERN,
    "iso8859_2": _CENTRAL,
    "cp1254": (r"[çıöşü]|\Bğ",),
    "cp850": _WESTERN,
}
_LETTER = r"[^\W\d_²³¹ºª]"
# The signs of units and of prose, where they are not inside a word.
_SIGN = re.compile(
    rf"(?<!{_LETTER})(?:[°º±×€£‰§“„«‘•½¼¾©–—]|µ(?=[a-zA-Z]{{0,3}}\b)|[ØÅ](?!\w))|[²³°”“»…®™’](?!{_LETTER})|[·\xa0]"
    r"|(?<=\b[dlnDL])’|’(?=[st]\b)|°(?=[CF]\b)|(?<=\b[Nn])º"
)
_BREAKS = bytes.maketrans(b",;", b"  ")
_SAMPLED_WORDS = 500
# Text is in another script if more than this share of its bytes beyond ASCII fit no language.
_MOST_MISFITS = 0.3


def _is_a_word(letters: str) -> bool:
    """Whether it has capitals where words do, and a plain letter unless it is short."""
    is_cased = letters.islower() or letters.isupper() or letters.istitle()
    return is_cased and (len(letters) < 3 or any(map(str.isascii, letters)))


def _misfits(text: str, languages: tuple[str, ...]) -> int:
    """How many characters beyond ASCII are neither a usual sign nor a letter of the language that fits best."""
    bare = _SIGN.sub(" ", text)
    words = " ".join(filter(_is_a_word, re.findall(f"{_LETTER}+", bare))).replace("İ", "ı").lower()
    fitting = max(len(re.findall(language, words)) for language in languages)
    return sum(not character.isascii() for character in bare) - fitting


def guess_encoding(data: bytes) -> str:
    words = dict.fromkeys(word[:200] for word in data.translate(_BREAKS).split() if not word.isascii())
    sample = b" ".join(list(words)[:_SAMPLED_WORDS])
    misfits = {name: _misfits(sample.decode(name, "replace"), own) for name, own in _LANGUAGES.items()}
    from_a_mac = b"\r\n" not in data  # Windows ends its lines with both
    best = min(misfits, key=lambda name: (misfits[name], name != "cp1252", name != "mac_roman" or not from_a_mac))
    if misfits[best] > _MOST_MISFITS * sum(byte > 127 for byte in sample) and re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        lines = [line for line in data.splitlines() if not line.isascii()][:_SAMPLED_WORDS]
        if match := from_bytes(b"\n".join(lines), cp_isolation=_OTHER_SCRIPTS).best():
            return match.encoding
    return best
