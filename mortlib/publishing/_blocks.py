"""A chapter's MyST as a tree of blocks, to be rewritten with its prose left as typed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin

from ._chapter import Notebook

_PARSER = (
    MarkdownIt("commonmark")
    .enable("table")
    .disable("inline")
    .use(colon_fence_plugin)
    .use(dollarmath_plugin, double_inline=True)
    .use(myst_block_plugin)
)
_DIRECTIVE = re.compile(r"\s*\{([\w:-]+)\}(.*)")
_OPTIONS = re.compile(r"\s*---\n(?:.*\n)*?---\n|(?:[ ]*:[\w-]+:(?: .*)?\n)*")
_OPTION = re.compile(r"^[ ]*:?([\w-]+):(.*)", re.MULTILINE)
_MARGIN = re.compile(r"(?:[\s>]|[-*+] |\d+[.)] )*")
#: Directives whose bodies are not Markdown.
LITERAL = {"code", "code-block", "sourcecode", "csv-table", "eval-rst", "math", "raw"}


@dataclass(eq=False)
class Block:
    """A directive by its name, or else "text", "verbatim", "heading", "target" or "cell"."""

    kind: str
    argument: str = ""
    body: str = ""
    options: dict[str, str] = field(default_factory=dict)
    children: list[Block] = field(default_factory=list)
    #: The list marker, quotation mark or indentation that stands before it.
    margin: str = ""
    number: str = ""
    #: If links may lead to it, the id of the notebook cell that it starts.
    anchor: str = ""
    cell: Any = None

    @property
    def label(self) -> str:
        return self.options.get("label") or self.options.get("name", "")


def _directive(name: str, argument: str, content: str) -> Block:
    head = _OPTIONS.match(content)
    assert head  # It can match nothing.
    options = {key: value.strip() for key, value in _OPTION.findall(head[0])}
    body = content[head.end() :]
    return Block(name, argument, body, options, [] if name in LITERAL else parse(body))


def _block(token: Token, following: Token, source: str) -> Block | None:
    if token.type in ("fence", "colon_fence"):
        if directive := _DIRECTIVE.match(token.info):
            return _directive(directive[1].lower(), directive[2].strip(), token.content)
        if token.type == "colon_fence":
            return _directive("div", "", token.content)
    if token.type in ("fence", "code_block"):
        return Block("verbatim", body=source)
    if token.type in ("math_block", "math_block_label"):
        return Block("math", body=token.content, options={"label": token.info})
    if token.type == "heading_open":
        return Block("heading", "#" * int(token.tag[1]), following.content)
    if token.type == "myst_target":
        return Block("target", options={"label": token.content})
    if token.type in ("myst_line_comment", "myst_block_break"):
        return Block("text")
    return None


def parse(text: str) -> list[Block]:
    """The blocks that need rewriting, with the text between them."""
    lines = [f"{line}\n" for line in text.split("\n")]
    tokens = _PARSER.parse(text)
    blocks, done = [], 0
    for token, following in zip(tokens, tokens[1:] + tokens[:1], strict=True):
        start, end = token.map or (0, 0)
        if block := _block(token, following, "".join(lines[start:end])):
            if token.level and block.kind != "verbatim" and (margin := _MARGIN.match(lines[start])):
                block.margin = margin[0]
            blocks += [Block("text", body="".join(lines[done:start])), block]
            done = end
    return [*blocks, Block("text", body="".join(lines[done:]))]


def parse_notebook(notebook: Notebook) -> list[Block]:
    """A whole chapter. What lies between a -start and its -end becomes the former's children."""
    stack = [Block("chapter")]
    for cell in notebook.cells:
        prose = cell.cell_type == "markdown"
        for block in parse(cell.source) if prose else [Block("cell", cell=cell)]:
            if block.kind.endswith("-end"):
                del stack[max(len(stack) - 1, 1) :]
                continue
            stack[-1].children.append(block)
            if block.kind.endswith("-start"):
                block.kind = block.kind.removesuffix("-start")
                stack.append(block)
    return stack[0].children


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        yield from walk(block.children)
