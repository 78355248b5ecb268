from valuation.services.runs import results


def test_a_valuation_links_only_to_calibrations_of_its_model_count_and_seed(demo):
    segment = demo.segment("Annuities")
    case = demo.example("calm.toml", segment)
    case["stochastic"] |= {"count": 100, "seed": 5}
    valuation = demo.run("Valuation", demo.approved("Basis", case), case, segment)

    def calibration(title, preset, count, seed, criteria="cia-2021"):
        sampling = {"count": count, "seed": seed}
        values = {"kind": "calibration", "model": {"preset": preset}, "stochastic": sampling}
        version = demo.approved(f"{preset} {criteria}", values | {"criteria": criteria})
        return demo.run(title, version, values)

    older = calibration("Other criteria", "cir-2021", 100, 5, "cia-2009")
    assert results.calibration_evidence(valuation) is None
    same = calibration("Same", "cir-2021", 100, 5)
    calibration("Another seed", "cir-2021", 100, 6)
    calibration("Another count", "cir-2021", 101, 5)
    calibration("Another model", "cir-2009", 100, 5)
    again = calibration("Again", "cir-2021", 100, 5)
    assert set(results.calibrations_of(valuation)) == {older, same, again}
    assert results.calibration_evidence(valuation) == same
