import pytest


@pytest.fixture
def printed(browse):
    """Prints a page, and gives the text of each sheet of paper."""
    import pypdfium2

    def sheets(path, paper="Letter"):
        with pypdfium2.PdfDocument(browse(path).pdf(format=paper)) as document:
            return [" ".join(sheet.get_textpage().get_text_bounded().split()) for sheet in document]

    return sheets


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
