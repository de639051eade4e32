"""Says where a line may break within code in a sentence or a table."""

import re

INLINE = re.compile(r"(?<=<code>)[^<\n]+(?=</code>(?!</pre>))")
FLAG = re.compile(r"--[\w-]+")


def on_page_content(html: str, **_: object) -> str:
    return INLINE.sub(lambda code: with_breaks(code[0]), html)


def with_breaks(code: str) -> str:
    """Flags stay whole. In a table, GitHub needs `\\|` for a bar."""
    whole = FLAG.sub(r'<span class="whole">\g<0></span>', code)
    return whole.replace("\\|", "|<wbr>")
