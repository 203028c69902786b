"""The frame of a page. All text goes in through `tag`, which escapes what is not markup yet."""

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from ..._version import VERSION


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, /, *content: str, **attributes: object) -> Markup:
    """`class_` gives the attribute class, and `aria_label` aria-label."""
    pairs = "".join(
        f' {key.strip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    inside = "".join(part if isinstance(part, Markup) else escape(part) for part in content)
    return Markup(f"<{name}{pairs}>{inside}</{name}>")


def document(title: str, body: Sequence[str], scripts: Sequence[str], data: object = None) -> str:
    """A page that loads nothing, and may run no script but its own."""
    script = '"use strict";\n' + "\n".join(map(_asset, scripts))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    packed = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    notice = f"Made by fetalbeat {VERSION}. For research only: this is not a medical device."
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            tag("title", f"{title} · fetalbeat"),
            tag("style", Markup(_asset("page.css"))),
            tag("main", *body, tag("footer", notice)),
            tag("script", Markup(packed), id="data", type="application/json"),
            tag("script", Markup(script)),
            "</html>\n",
        ]
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")
