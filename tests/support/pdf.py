import io

import pypdf


def pdf_text(reply):
    """A downloaded PDF's words, on one line."""
    pages = pypdf.PdfReader(io.BytesIO(reply.content)).pages
    return " ".join(word for page in pages for word in page.extract_text().split())
