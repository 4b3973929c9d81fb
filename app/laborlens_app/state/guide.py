"""The guided start: a data file, the answers about it, and the project that they give. It knows no widget."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from laborlens.data.dataset import Dataset
from laborlens.project.features import TRAITS
from laborlens.project.spec import Data, Project
from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.paths import full_path
from laborlens.runtime.progress import Progress
from laborlens.study.start.answers import Answers, Library, Start, Topic
from laborlens.study.start.building import build
from laborlens.study.start.evidence import evidence
from laborlens.study.start.proposals import answered, propose
from laborlens.study.start.questions import Question, questions
from laborlens_app.state.document import Document
from laborlens_app.state.loading import Loaded, load
from laborlens_app.state.worker import Worker
from laborlens_resources.rule_library import rule_systems
from laborlens_resources.tax_library import tax_library

_LANE = "guide"


class _Asked(NamedTuple):
    answers: Answers
    questions: list[Question]
    evidence: dict[Topic, str]


def _library() -> Library:
    return Library({name: tax for name, (tax, _) in tax_library().items()}, rule_systems())


def _is_on_offer(value: Any, question: Question) -> bool:
    offered = [choice.value for choice in question.choices]
    if question.kind == "several":
        return all(part in offered for part in value)
    return question.kind != "one" or value in offered


def _with_replies(asked: _Asked | None, replies: Mapping[Topic, Any], dataset: Dataset, progress: Progress) -> _Asked:
    """A reply that no longer fits a question, as after a change of sheet, gives way to the proposal."""
    library = _library()
    if asked and not replies:
        return asked
    answers = asked.answers if asked else propose(dataset, library)
    listed = asked.questions if asked else questions(answers, dataset, library)
    for topic, value in replies.items():
        progress.stage("Looking at the data")
        if any(question.topic == topic and _is_on_offer(value, question) for question in listed):
            answers = answered(answers, topic, value, dataset, library)
            listed = questions(answers, dataset, library)
    return _Asked(answers, listed, evidence(answers, dataset))


class Guide(QObject):
    """`document` holds the file and how it is read. `refused` fires when the answers give no project."""

    changed = Signal()
    refused = Signal()

    def __init__(self, path: Path, worker: Worker) -> None:
        super().__init__()
        self.document = Document(Project(title=path.stem, data=Data(file=str(full_path(path)))))
        self.loaded: Loaded | None = None
        self.start: Start | None = None
        self.failure: Finding | None = None
        self._worker = worker
        self._asked: _Asked | None = None
        self._replies: dict[Topic, Any] = {}
        # The replies that `_asked` does not hold yet.
        self._waiting: dict[Topic, Any] = {}
        self.document.setParent(self)
        self.document.edited.connect(self.read)

    @property
    def questions(self) -> list[Question]:
        return self._asked.questions if self._asked else []

    @property
    def is_about_fees(self) -> bool:
        return self._asked is not None and "services" in TRAITS[self._asked.answers.family].features

    def evidence(self, question: Question) -> str:
        return self._asked.evidence.get(question.topic, "") if self._asked else ""

    def value(self, question: Question) -> Any:
        return self._waiting.get(question.topic, question.value)

    def read(self) -> None:
        """Read the file, and propose around whatever has been answered."""
        project = self.document.project
        self.loaded = self.document.dataset = self._asked = None
        self._waiting = dict(self._replies)

        def done(loaded: Loaded) -> None:
            self.loaded = loaded
            self.document.dataset = loaded.dataset
            self._ask()

        self._run(lambda progress: load(project, progress), done, "Reading the data")

    def answer(self, topic: Topic, value: Any) -> None:
        self._replies[topic] = self._waiting[topic] = value
        self._ask()

    def finish(self) -> None:
        """Build the project from the answers. It arrives as `start`."""
        self._ask(then=self._build)

    def go_back(self) -> None:
        self.start = None
        self.changed.emit()

    def cancel(self) -> None:
        self._worker.cancel(_LANE)
        if self._asked is None:
            self.failure = Finding("Reading was cancelled. Press Reload to go on.", ("data", "file"))
        self.changed.emit()

    def _ask(self, then: Callable[[], None] | None = None) -> None:
        if self.loaded is None:
            return
        dataset = self.loaded.dataset
        asked = self._asked
        waiting = dict(self._waiting)

        def done(result: _Asked) -> None:
            if asked:
                # Such as the unit of a column that is no longer the chosen one.
                for topic in asked.answers.given - result.answers.given:
                    self._replies.pop(topic, None)
            self._asked = result
            self._waiting.clear()
            (then or self.changed.emit)()

        self._run(lambda progress: _with_replies(asked, waiting, dataset, progress), done, "Looking at the data")

    def _build(self) -> None:
        if self.loaded is None or self._asked is None:
            return
        answers = self._asked.answers
        project, dataset, _ = self.loaded

        def done(start: Start) -> None:
            self.start = start
            self.changed.emit()

        self._run(lambda progress: build(answers, dataset, project, _library(), progress), done, "Setting up the model")

    def _run(self, work: Callable[[Progress], Any], done: Callable[[Any], None], stage: str) -> None:
        def failed(error: InputError) -> None:
            self.failure = error.finding
            self.changed.emit()
            self.refused.emit()

        self.start = self.failure = None
        self._worker.start(_LANE, work, done, failed, stage)
        self.changed.emit()
