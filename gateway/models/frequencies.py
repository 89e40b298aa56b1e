"""Read frequencies: the register's words, and the market's one-character codes."""

FREQUENCY_CODES = {"daily": "D", "monthly": "M", "annual": "A"}

# The register has no six-monthly frequency. Whoever takes this code must pass the note on.
SIX_MONTHLY = "6"
SIX_MONTHLY_NOTE = "read frequency 6 (six-monthly) is taken as annual"

# Each way of writing a frequency, in lower case, and the register's word for it.
FREQUENCY_SPELLINGS = {
    **{word: word for word in ("daily", "weekly", "fortnightly", "monthly", "annual")},
    **{code.lower(): word for word, code in FREQUENCY_CODES.items()},
    SIX_MONTHLY: "annual",
}


def frequency_word(text: str) -> str:
    """The register's word for a word or a code. Other text is only put in lower case."""
    return FREQUENCY_SPELLINGS.get(text.lower(), text.lower())


def frequency_code(word: str) -> str:
    """The market's code. None is known for weekly or fortnightly, which stay words."""
    return FREQUENCY_CODES.get(word, word.upper())
