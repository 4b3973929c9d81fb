"""Whole systems of rules: from the library, from a file, and to a file."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QMenu, QPushButton, QWidget

from laborlens.project.editing import edited
from laborlens.project.expressions import folded, parse
from laborlens.project.rule_editing import columns_lacking, names_in_the_way, with_free_names
from laborlens.project.rule_files import RuleSystem, load_rule_system, save_rule_system
from laborlens.project.spec import Project, Rule
from laborlens.runtime.errors import InputError, counted, quoted
from laborlens.runtime.files import is_among
from laborlens_app.state.document import Document
from laborlens_app.state.rule_drafts import BaselineRules
from laborlens_app.widgets import dialogs, kinds
from laborlens_app.widgets.basics import button, column, label, literal, row, scrolling, set_tone, tooltip
from laborlens_app.widgets.editors import LineEditor
from laborlens_resources.rule_library import rule_systems


class ColumnsDialog(QDialog):
    """Asks which column or formula stands for each of the columns that some rules read."""

    def __init__(self, parent: QWidget, document: Document, meanings: dict[str, str]) -> None:
        super().__init__(parent)
        self.document = document
        self.setWindowTitle("Columns that the rules need")
        self.editors = {name: LineEditor(kinds.Formula(document.column_choices)) for name in meanings}
        form = QFormLayout()
        for name, editor in self.editors.items():
            editor.setAccessibleName(name)
            editor.setPlaceholderText("A column, a formula or a number")
            form.addRow(label(name, wrap=False), column(editor, label(meanings[name], "muted"), spacing=1))
        self.message = label()
        self.message.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self._check)
        buttons.rejected.connect(self.reject)
        how = "The rules read columns that your data lack. Say what stands for each, and it becomes a derived column."
        self.setLayout(column(label(how), (scrolling(form), 1), self.message, buttons, margin=12))
        self.resize(560, min(600, 140 + 65 * len(meanings)))

    @property
    def formulas(self) -> dict[str, str]:
        return {name: editor.value() for name, editor in self.editors.items()}

    def _check(self) -> None:
        columns = self.document.columns
        for name, formula in self.formulas.items():
            try:
                if not formula:
                    raise InputError("Enter a column or a formula, or 0 if it concerns nobody.")
                parse(formula)
                if columns and columns.size:
                    columns.take(slice(1)).formula(formula)
            except InputError as error:
                set_tone(self.message, f"{name}: {error}", "error")
                self.editors[name].setFocus()
                return
        self.accept()


class RuleSystems(QWidget):
    def __init__(self, draft: BaselineRules) -> None:
        super().__init__()
        self.draft = draft
        self.document = draft.document
        self.menu = QMenu(self)
        self.menu.setToolTipsVisible(True)
        self.menu.aboutToShow.connect(self._fill_menu)
        library = QPushButton("Library")
        library.setToolTip(tooltip("A country's rules. Their sources and simplifications go into the project's notes."))
        library.setMenu(self.menu)
        load = button("Load rules…", self.load, "Take the rules from a file.")
        self.save_button = button("Save rules…", self.save, "Write the rules to a file that other projects can load.")
        self.setLayout(row(library, load, self.save_button, spacing=5))

    def _fill_menu(self) -> None:
        self.menu.clear()
        for title, system in rule_systems().items():
            self.menu.addAction(literal(title), partial(self.take, system)).setToolTip(tooltip(system.notes))

    def save(self) -> None:
        project = self.document.project
        path = dialogs.choose_destination(self, "Save rules", f"{project.title} rules", {".toml": "Rules"})
        if path is None:
            return
        labels = {folded(name): text for name, text in self.document.column_choices()}
        columns = {name: labels.get(folded(name), name) for name in columns_lacking(project.rules, ())}
        try:
            self.document.require_not_data(path)
            if self.document.path and is_among(path, [self.document.path]):
                raise InputError(f"That would replace the project “{path.name}”. Choose another name.")
            save_rule_system(path, RuleSystem(project.rules, project.title, columns=columns))
        except InputError as error:
            dialogs.tell(self, str(error))

    def load(self) -> None:
        if path := dialogs.choose_file(self, "Load rules", "Rules (*.toml);;All files (*)"):
            try:
                self.take(load_rule_system(path))
            except InputError as error:
                dialogs.tell(self, str(error))

    def take(self, system: RuleSystem) -> None:
        """One undo step, or none if any question is cancelled."""
        project = self._room_for_rules()
        if project is None:
            return
        rules = with_free_names(
            system.rules, [*names_in_the_way(project.rules, system.rules), *self.draft.column_names]
        )
        derived = self._stand_ins(system, rules, project.rules)
        if derived is None:
            return
        project = edited(project, ("data", "derived"), project.data.derived | derived)
        if system.notes not in project.notes:
            project = edited(project, ("notes",), f"{project.notes}\n\n{system.notes}".strip())
        self.draft.index = len(project.rules)
        self.document.replace("Load rules", edited(project, ("rules",), [*project.rules, *rules]))
        if renamed := [new.name for old, new in zip(system.rules, rules, strict=True) if old.name != new.name]:
            text = f"Some names were in use, so these rules got a number: {quoted(dict.fromkeys(renamed))}."
            dialogs.tell(self, text, problem=False)

    def _room_for_rules(self) -> Project | None:
        """The project without whatever the new rules are to replace."""
        project = self.document.project
        if project.rules:
            question = f"The project has {counted(len(project.rules), 'rule')}. Replace them, or add to them?"
            answer = dialogs.ask(self, question, ("Replace", "Add", "Cancel"))
            if answer == "Cancel":
                return None
            if answer == "Add":
                return project
            project = edited(project, ("rules",), ())
        if project.taxes:
            question = "The project has tax schedules. If the new rules hold an income tax too, both will be paid."
            answer = dialogs.ask(self, question, ("Remove the schedules", "Keep them", "Cancel"))
            if answer == "Cancel":
                return None
            if answer == "Remove the schedules":
                project = edited(project, ("taxes",), ())
        return project

    def _stand_ins(self, system: RuleSystem, rules: Sequence[Rule], kept: Sequence[Rule]) -> dict[str, str] | None:
        lacking = columns_lacking(rules, [*self.draft.column_names, *(rule.name for rule in kept)])
        # Without data nothing can be told, and the checks name what is lacking once there are some.
        if not lacking or self.document.dataset is None:
            return {}
        dialog = ColumnsDialog(self, self.document, {name: system.columns.get(name, "") for name in lacking})
        formulas = dialog.formulas if dialog.exec() else None
        dialog.deleteLater()
        return formulas
