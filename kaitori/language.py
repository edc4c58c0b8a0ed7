"""Messages in the reader's language, from the gettext catalogues in `locale/`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from domain.messages import Message

LANGUAGES = ("en", "ja")
JAPANESE_CATALOGUES = Path(__file__).parent / "locale" / "ja" / "LC_MESSAGES"


def language_of(environment: Mapping[str, str]) -> str:
    """The language that the environment asks for: ours if it is set, else the locale's, else English."""
    settings = (environment.get(name) for name in ("KAITORI_LANG", "LC_ALL", "LC_MESSAGES", "LANG"))
    return "ja" if next(filter(None, settings), "").lower().startswith("ja") else "en"


def render(message: Message, lang: str) -> str:
    """The message as text. One that the catalogues lack stays in English."""
    template = _japanese().get(message.template, message.template) if lang == "ja" else message.template
    return template.format_map({name: _rendered(value, lang) for name, value in message.values.items()})


def _rendered(value: object, lang: str) -> object:
    if isinstance(value, Message):
        return render(value, lang)
    if isinstance(value, list | tuple):
        return ("、" if lang == "ja" else ", ").join(str(_rendered(item, lang)) for item in value)
    return value


def read_catalogue(path: Path) -> dict[str, str]:
    """Each English template in a .po file, with its translation, which is empty if missing or marked fuzzy."""
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        catalogue = read_po(file, abort_invalid=True)
    return {str(entry.id): "" if entry.fuzzy else str(entry.string or "") for entry in catalogue if entry.id}


@cache
def _japanese() -> dict[str, str]:
    catalogues = map(read_catalogue, sorted(JAPANESE_CATALOGUES.glob("*.po")))
    return {english: japanese for entries in catalogues for english, japanese in entries.items() if japanese}
