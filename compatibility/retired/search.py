from typing import Any

from lims.calibrations.selectors.search import _of_samples


class SearchHits:
    samples: Any

    @property
    def sessions_by_sample(self) -> Any:
        return _of_samples(self.samples)
