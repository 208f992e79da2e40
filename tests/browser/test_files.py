"""Files on their way in and out of the browser: encodings, files that cannot be read, and media types."""

POLISH = "Ciśnienie;Stężenie;Wynik\r\n26;300;0,71\r\n38;140;0,55\r\n74;380;0,6\r\n"
# As when the file is deleted between being chosen and being read.
HOLD_THE_CHOICE = """() => document.addEventListener("input", (event) => {
    const input = event.composedPath()[0]
    const send = input.onchange
    input.onchange = null
    window.choose = () => (input.onchange = send)()
}, {capture: true, once: true})"""
NOTE_TYPES = """() => {
    const create = URL.createObjectURL
    URL.createObjectURL = (blob) => ((window.lastType = blob.type), create(blob))
}"""


def has_factors(page, *names):
    page.until(lambda: all(page.field(f"Name of factor {at}").input_value() == n for at, n in enumerate(names, 1)))


def test_an_encoding_is_offered_only_for_text_that_is_not_unicode_and_the_choice_is_kept(visit, tmp_path):
    page = visit("tab=sheet")
    (tmp_path / "mac.csv").write_bytes(POLISH.encode("mac_latin2"))
    page.upload(tmp_path / "mac.csv")
    page.select("Encoding", "Central European, Mac")
    has_factors(page, "Ciśnienie", "Stężenie")
    page.download("Project file", tmp_path)  # by when the work is stored
    page.page.reload()
    has_factors(page, "Ciśnienie", "Stężenie")
    assert page.field("Encoding").evaluate("menu => menu.selectedOptions[0].text") == "Central European, Mac"

    for encoding in ("utf-8", "utf-16"):
        (tmp_path / f"{encoding}.csv").write_bytes(POLISH.encode(encoding))
        page.upload(tmp_path / f"{encoding}.csv")
        page.sees(f"{encoding}.csv: 3 runs")
        page.field("Encoding").wait_for(state="hidden")


def test_a_file_that_the_browser_cannot_read_is_not_called_empty(visit, tmp_path):
    page = visit("tab=sheet")
    page.sees("Open your table")
    page.page.evaluate(HOLD_THE_CHOICE)
    (tmp_path / "gone.csv").write_text("a,b\n1,2\n")
    page.upload(tmp_path / "gone.csv")
    (tmp_path / "gone.csv").unlink()
    page.page.evaluate("choose()")
    page.sees("gone.csv was not opened, and the current design stays. The browser could not read it.")
    (tmp_path / "blank.csv").touch()
    page.upload(tmp_path / "blank.csv")
    page.sees("blank.csv was not opened, and the current design stays. The file is empty")


def test_downloads_have_their_media_types(visit, tmp_path):
    page = visit("tab=sheet")
    page.page.evaluate(NOTE_TYPES)
    for button, media_type in (
        ("Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
        ("CSV", "text/csv"),
        ("Project file", "application/json"),
        ("Plots as SVG", "image/svg+xml"),
        ("Save this plot as PNG", "image/png"),
        ("Save as web page", "text/html"),
    ):
        page.download(button, tmp_path)
        assert page.page.evaluate("lastType") == media_type
