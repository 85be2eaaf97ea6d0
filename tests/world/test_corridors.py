import numpy as np

from migabm.world.corridors import Corridors


def people(seed=0, places=5):
    """[residence, birthplace, cell], with natives everywhere and most other corridors empty."""
    rng = np.random.default_rng(seed)
    inhabited = (rng.random((places, places + 1)) < 0.4) | np.eye(places, places + 1, dtype=bool)
    return rng.uniform(1, 9, (places, places + 1, 3)) * inhabited[..., None]


def test_the_list_holds_everyone_and_begins_with_the_natives():
    dense = people()
    corridors = Corridors.where(dense.any(axis=-1))
    listed = corridors.take(dense)
    assert listed.all() and np.array_equal(corridors.to_dense(listed), dense)
    assert np.array_equal(listed[:5], dense[range(5), range(5)])


def test_its_sums_are_those_of_the_dense_array():
    dense = people()
    corridors = Corridors.where(dense.any(axis=-1))
    listed, natives, unknown = corridors.take(dense), dense[range(5), range(5)], dense[:, -1]
    np.testing.assert_allclose(corridors.by_residence(listed), dense.sum(axis=1))
    np.testing.assert_allclose(corridors.foreign_born(listed), dense.sum(axis=1) - natives, atol=1e-12)
    np.testing.assert_allclose(corridors.by_homeland(listed), dense[:, :-1].sum(axis=0) + unknown)


def test_a_corridor_joins_the_list_empty_and_nobody_changes_corridor():
    dense = people()
    corridors = Corridors.where(dense.any(axis=-1))
    longer = corridors.including(np.ones((5, 5), dtype=bool))
    assert len(longer) > len(corridors) and longer.including(np.ones((5, 5), dtype=bool)) is longer
    assert np.array_equal(longer.to_dense(longer.relisted(corridors.take(dense), corridors)), dense)
