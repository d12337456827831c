"""The report's parts, and their order as text."""

from typing import NamedTuple


class Verdict(NamedTuple):
    headline: str  # what is served, short enough for a title
    kept: str  # the worst that is kept on the dishes as they are aimed; empty if none was judged
    paragraphs: list[list[str]]  # the findings, by subject
    main_assumption: str
    assumptions: list[str]
    notes: list[str]
    caption: str  # the assumptions that a map must carry with it

    @property
    def findings(self) -> list[str]:
        return [sentence for paragraph in self.paragraphs for sentence in paragraph]

    @property
    def text(self) -> str:
        lead = [f"{self.headline}.", self.kept] if self.kept else [f"{self.headline}."]
        blocks = [lead, *filter(None, self.paragraphs)]
        for title, sentences in (("Assumed", self.assumptions), ("Notes", self.notes)):
            if sentences:
                blocks.append([f"{title}:", *(f"- {sentence}" for sentence in sentences)])
        return "\n\n".join(map("\n".join, blocks)) + "\n"
