"""A report as plain values, ready for any format."""

from dataclasses import dataclass

from laborlens.reporting.items import Chart, Section, Table


@dataclass(frozen=True)
class Chapter:
    title: str
    sections: tuple[Section, ...]


@dataclass(frozen=True)
class Report:
    """`marking` stands on every page and chart. `specification` is the project file's text."""

    title: str
    subtitle: str
    marking: str
    chapters: tuple[Chapter, ...]
    specification: str

    @property
    def items(self) -> list[Table | Chart]:
        return [item for chapter in self.chapters for section in chapter.sections for item in section.items]

    @property
    def charts(self) -> list[Chart]:
        return [item for item in self.items if isinstance(item, Chart)]
