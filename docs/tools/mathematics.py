"""A hook of MkDocs: $...$ and $$...$$ become MathML, so the site needs no script or network."""

import html
import re

from latex2mathml.converter import convert

_CODE_OR_TEX = re.compile(r"(```.*?```|`[^`\n]*`)|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.DOTALL)


def on_page_markdown(markdown: str, **_: object) -> str:
    def set_aside(found: re.Match) -> str:  # as hexadecimal, which Markdown leaves alone
        kind, tex = ("block", found[2]) if found[2] else ("inline", found[3])
        return found[1] or f"TEX{kind}X{tex.encode().hex()}X"

    return _CODE_OR_TEX.sub(set_aside, markdown)


def on_page_content(page_html: str, **_: object) -> str:
    def typeset(found: re.Match) -> str:
        return convert(html.unescape(bytes.fromhex(found[2]).decode()), display=found[1])

    return re.sub(r"TEX(block|inline)X([0-9a-f]+)X", typeset, page_html)
