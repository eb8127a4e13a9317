"""Record each inference about a file with its evidence, and warn where doubt remains."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from satpy_nsmc.core.errors import printable, warn


class Inference(NamedTuple):
    """An inference that is yet to be recorded. The fields are the arguments of :meth:`Assumptions.add`."""

    reading: str
    evidence: str
    doubt: str | None = None
    option: str | None = None
    datasets: Collection[str] | None = None


class Assumptions:
    """The inferences made in reading one file. They go to the attribute ``assumptions``, and to ``info``."""

    def __init__(self, filename: str) -> None:
        self._filename = filename
        self._datasets_by_line: dict[str, set[str] | None] = {}

    def add(
        self,
        reading: str,
        evidence: str,
        *,
        doubt: str | None = None,
        option: str | None = None,
        datasets: Collection[str] | None = None,
    ) -> None:
        """Record an inference. Recording it again gives no second line, and no second warning.

        Args:
            reading: What was decided, such as "the satellite is NOAA-15".
            evidence: What in the file shows it, with the figures.
            doubt: Another reading that stays plausible and would move a value by over 0.5 K or 1 %, or a place by
                over a pixel. It gives a warning.
            option: The key of ``reader_kwargs`` that settles the matter.
            datasets: The datasets that it concerns, if not all.
        """
        line = f"{reading}: {evidence}"
        if doubt:
            line += f"; but {doubt}"
        if option:
            line += f" (the reader option {option} settles it)"
        line = printable(line)
        if doubt and line not in self._datasets_by_line:
            warn(self._filename, line)
        known = self._datasets_by_line.get(line, set())
        self._datasets_by_line[line] = None if datasets is None or known is None else known.union(datasets)

    def record(self, inference: Inference) -> None:
        """Do as :meth:`add`, but name the option only if doubt remains."""
        reading, evidence, doubt, option, datasets = inference
        self.add(reading, evidence, doubt=doubt, option=option if doubt else None, datasets=datasets)

    def lines(self, dataset: str | None = None) -> list[str]:
        """List the inferences that concern a dataset, or all of them."""
        return [
            line
            for line, datasets in self._datasets_by_line.items()
            if dataset is None or datasets is None or dataset in datasets
        ]

    def text(self, dataset: str | None = None) -> str:
        """Return the attribute: an inference a line. Every writer can keep a plain string."""
        return "\n".join(self.lines(dataset))


def merge_assumptions(texts: Iterable[str]) -> str:
    """Join the attributes of several files, keeping each line once."""
    return "\n".join(dict.fromkeys(line for text in texts for line in text.splitlines()))
