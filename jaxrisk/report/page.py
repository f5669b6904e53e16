"""The report as one HTML page that needs no other file and no network."""

import base64
import io
import re
import warnings
from importlib import resources

from jaxrisk.core.programs import light_work
from jaxrisk.report import text
from jaxrisk.report.contents import Contents
from jaxrisk.report.document import Picture, Table

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "jaxrisk",
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_WIDE, _NARROW = 7.4, 3.7  # Inches.
_PHONE, _GAP = 40, 1.3  # Widths of a digit.


def page(contents: Contents) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, finalize=_plain, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    helpers = {
        "kind": lambda block: type(block).__name__,
        "drawn": _drawn,
        "is_wide": _is_wide,
        "around_options": _around_options,
    }
    parts = {"main": contents.main(full=True), "appendix": contents.appendix, "settings": contents.settings}
    return template.render(source=contents.source, **parts, **helpers)


def _plain(value: str) -> str:
    """What a macro gives is markup, whose texts have been through here already."""
    return value if hasattr(value, "__html__") else text.plain(value)


def _around_options(words: str) -> list[str]:
    """The text in pieces, every second of which is an option's name, not to be broken between lines."""
    return re.split(r"(?<![\w-])(--[a-z][a-z-]{1,24})", words)


def _is_wide(table: Table) -> bool:
    """Whether it would overflow a telephone's screen, even with its heading and its words wrapped."""
    width = 0.0
    for index, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        unbroken = [word for cell in cells for word in cell.split()] if index in table.words else cells
        width += _GAP + max(map(len, [*heading.split(), *unbroken, ""]))
    return width > _PHONE


def _drawn(picture: Picture) -> list[str]:
    """Data URLs of the picture for a wide screen and for a narrow one, with text of the same size in both."""
    import matplotlib.style
    from matplotlib.figure import Figure

    urls = []
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text, in its own fonts.
        figure = Figure(layout="constrained")
        with light_work():
            picture.draw(figure.subplots())
        for width in (_WIDE, _NARROW):
            figure.set_size_inches(width, picture.height)
            figure.savefig(
                svg := io.BytesIO(), format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
            )
            urls.append(f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}")
    return urls
