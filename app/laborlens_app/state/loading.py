"""Data in memory together with where they came from, so that a large file is not read twice."""

from typing import NamedTuple

from laborlens.data.dataset import Dataset
from laborlens.data.readers import read_dataset, source_of
from laborlens.project.spec import Project
from laborlens.runtime.paths import system_path
from laborlens.runtime.progress import Progress
from laborlens.study.folder import data_files

# When each of a project's files was last written, and its size. None if one is not there.
Stamp = list[tuple[int, int]] | None


def file_stamp(project: Project) -> Stamp:
    try:
        statuses = [system_path(path).stat() for path in data_files(project)]
    except OSError:
        return None
    return [(status.st_mtime_ns, status.st_size) for status in statuses]


class Loaded(NamedTuple):
    project: Project
    dataset: Dataset
    stamp: Stamp

    def serves(self, project: Project) -> bool:
        """Whether reading for this project now would give the same dataset."""
        same_source = source_of(self.project, self.dataset) == source_of(project, self.dataset)
        return same_source and self.project.data.couples == project.data.couples and self.stamp == file_stamp(project)


def load(project: Project, progress: Progress) -> Loaded:
    stamp = file_stamp(project)
    return Loaded(project, read_dataset(project, progress), stamp)
