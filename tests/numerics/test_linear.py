import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, structural_rank

from linkwright.numerics.linear import triangular_blocks


@pytest.mark.parametrize("seed", range(20))
def test_a_shuffled_system_splits_into_its_smallest_blocks_in_order(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 30)
    pattern = np.eye(size, dtype=bool) | (random.random((size, size)) < 1.5 / size)
    expected = connected_components(csr_array(pattern), connection="strong")[0]
    pattern = pattern[random.permutation(size)][:, random.permutation(size)]
    blocks, known = triangular_blocks(pattern), np.zeros(size, bool)
    assert len(blocks) == expected
    assert sorted(np.concatenate([rows for rows, _ in blocks])) == list(range(size))
    for rows, columns in blocks:
        known[columns] = True
        assert not pattern[rows][:, ~known].any()
        assert structural_rank(csr_array(pattern[rows][:, columns])) == len(rows)


def test_a_singular_pattern_stays_one_block():
    ((rows, columns),) = triangular_blocks(np.array([[1, 0, 0], [1, 0, 0], [0, 1, 1]], bool))
    assert list(rows) == list(columns) == [0, 1, 2]
