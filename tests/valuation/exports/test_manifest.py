import json

import numpy as np

from valuation.exports.manifest import Manifest

# FIPS 180-2, appendix B.1.
SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


def test_the_manifest_names_what_the_run_used(record):
    manifest = record.manifest
    first, second = manifest.inputs
    assert (first.key, first.shown_name, first.version) == ("amounts", "../Année 1.csv", 2)
    assert (second.key, second.sha256, second.size) == ("more.1", SHA256_OF_ABC, 3)
    assert (manifest.seeds, manifest.generator) == ({"draws.seed": 7}, "PCG64")
    assert manifest.libraries["numpy"] == np.__version__
    assert Manifest.from_json(json.loads(json.dumps(manifest.to_json()))) == manifest
