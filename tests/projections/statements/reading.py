"""A PDF as another program reads it."""

import pypdfium2


def pages_of(pdf):
    """Each page's text, with every run of spaces and line ends as one space."""
    with pypdfium2.PdfDocument(pdf) as document:
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in document]


def text_of(pdf):
    return " ".join(pages_of(pdf))
