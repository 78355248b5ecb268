import numpy as np

from simulations.assets.grid import accumulated, on_nodes


def test_nodes_accumulate_a_flow_of_any_date_to_one_part_in_a_billion():
    years = np.linspace(0.001, 1, 400)
    nodes = on_nodes(years, np.ones(400), 1, 1, np.arange(400))[:, 1]
    found = accumulated(nodes, np.full((400, 1), 1.12))[:, 0]
    np.testing.assert_allclose(found, 1.12 ** (1 - years), rtol=1e-9)
