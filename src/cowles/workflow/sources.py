"""A source is the data that the studies run on, and the folders that their files go to."""

from dataclasses import dataclass

TITLES = {
    "index": "Scorecard",
    "fair_us": "Against Fair's program",
    "robust": "Robust estimates",
    "median_unbiased": "Median-unbiased estimates",
    "transients": "Initial transients",
    "open_questions": "Open questions",
}


@dataclass(frozen=True)
class Source:
    """`data` holds the prepared series. With `uses_archive`, Ray Fair's own model stands where `us` would."""

    name: str
    data: str
    results: str
    reports: str
    scratch: str
    logs: str
    pages: tuple[str, ...]
    uses_archive: bool = True

    @property
    def navigation(self) -> list[tuple[str, str]]:
        return [(TITLES[page], f"{page}.html") for page in self.pages]


BUNDLED = Source(
    "bundled",
    data="results/data",
    results="results",
    reports="reports",
    scratch="scratch",
    logs="logs",
    pages=("index", "robust", "median_unbiased", "transients", "open_questions"),
    uses_archive=False,
)
# Fair's archive with the bundled series: what can be run without the vintages. Git ignores its folder.
ARCHIVE = Source(
    "archive",
    data="archive/results/data",
    results="archive/results",
    reports="archive/reports",
    scratch="archive/scratch",
    logs="logs/archive",
    pages=("fair_us", "robust", "median_unbiased"),
)
SOURCES = {source.name: source for source in (BUNDLED, ARCHIVE)}
