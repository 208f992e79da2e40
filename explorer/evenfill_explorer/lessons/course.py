"""The whole course as linked pages, which work from a folder or on any static host."""

import io
import zipfile

import evenfill as ef
from evenfill.scenes.markup import tag, text
from evenfill.support.progress import Reporter
from evenfill_explorer.lessons import COURSE, LESSON_VIEWS, contents_entry
from evenfill_explorer.lessons.base import Lesson
from evenfill_explorer.plots.backends.snapshots import Snapshot
from evenfill_explorer.plots.backends.web_page import web_page

TITLE, INDEX = "Even designs: a short course", "index.html"


def _links(at: int) -> str:
    before = [("‹ Previous", f"{key}.html") for key in COURSE[:at][-1:]]
    after = [("Next ›", f"{key}.html") for key in COURSE[at + 1 :][:1]]
    return tag("nav", *(tag("a", text(words), href=to) for words, to in (*before, ("Contents", INDEX), *after)))


def _index() -> Snapshot:
    def entry(key: str) -> str:
        page = LESSON_VIEWS[key]
        about = page.summary if issubclass(page, Lesson) else getattr(page, "question", "")
        return tag("li", tag("a", text(contents_entry(key)), href=f"{key}.html"), tag("p", text(about)))

    heading = tag("div", tag("h1", text(TITLE)), class_="note-title")
    return Snapshot(tag("div", heading, tag("ul", *map(entry, COURSE), class_="course"), class_="box card stack"))


def course_pages(
    *, answers: bool, theme: str = "light", progress: ef.ProgressCallback | None = None
) -> dict[str, bytes]:
    """Each file's content by its name."""
    pages = {INDEX: web_page(TITLE, _index(), theme)}
    for at, key in enumerate(COURSE):
        page, report = LESSON_VIEWS[key].unseen(key, theme=theme), Reporter(progress).step(at, len(COURSE))
        pages[f"{key}.html"] = page.as_web_page(report.forward, answers=answers, links=_links(at))
    return pages


def zipped(pages: dict[str, bytes], folder: str) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, page in pages.items():
            archive.writestr(f"{folder}/{name}", page)
    return content.getvalue()
