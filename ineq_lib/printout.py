"""One layout for results, in a terminal and in a notebook."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape


@dataclass(frozen=True)
class Printout:
    """A headline, a table whose first row is its header, and lists of sentences under headings."""

    headline: str
    table: Sequence[Sequence[str]] = ()
    lists: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def text(self) -> str:
        lines = [self.headline]
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        for row in self.table:
            cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
            lines.append(f"  {'  '.join(cells)}".rstrip())
        for heading, sentences in self.lists.items():
            lines += [f"{heading}:"] if sentences else []
            lines += (
                textwrap.fill(sentence, 96, initial_indent="  - ", subsequent_indent="    ")
                for sentence in sentences
            )
        return "\n".join(lines)

    def html(self) -> str:
        def wrap(tag: str, items: Sequence[str]) -> str:
            return "".join(f"<{tag}>{escape(item)}</{tag}>" for item in items)

        parts = [f"<p>{wrap('strong', [self.headline])}</p>"]
        if self.table:
            rows = (wrap("td" if number else "th", row) for number, row in enumerate(self.table))
            parts.append(f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>")
        for heading, sentences in self.lists.items():
            parts += (
                [f"{wrap('p', [heading])}<ul>{wrap('li', sentences)}</ul>"] if sentences else []
            )
        # These classes stop notebooks from reading dollar amounts as formulas.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Printable(ABC):
    @abstractmethod
    def _printout(self) -> Printout: ...

    def __repr__(self) -> str:
        return self._printout().text()

    def _repr_html_(self) -> str:
        return self._printout().html()
