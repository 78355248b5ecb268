import pytest

from simulations.cases.kind import get_kind
from valuation.services.data import freezing
from valuation.services.runs import submissions


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path):
    """Ids repeat from test to test, and with them the folders of shards."""
    default = settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": default}


@pytest.fixture
def submit(demo):
    """Queue an example. `changes` is by dotted key."""

    def submitted(example="calibration.toml", changes=None, actor=None, **options):
        segment = demo.segment("Block")
        case = demo.example(example, segment)
        for key, value in (changes or {}).items():
            freezing.put_value(case, key, value)
        version = demo.approved(f"{example} {changes}", case)
        kind = get_kind(case["kind"])
        return submissions.submit_run(
            actor=actor or demo.analyst,
            version=version,
            choices=freezing.choices_in(kind, case, version.assumptions),
            segment=segment if kind.values_segment else None,
            **options,
        )

    return submitted
