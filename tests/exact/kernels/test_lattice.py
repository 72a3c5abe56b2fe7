import numpy as np
import pytest

from exact.kernels.lattice import Basis, reduce_basis


def reduced(stack, size=None):
    """The basis reduced in the norm `|stack @ move|`."""
    hauls = stack.shape[1]
    size = size or hauls
    basis = Basis(np.eye(hauls), np.eye(hauls), np.zeros((hauls, hauls)), np.zeros(hauls))
    reduce_basis(basis, np.linalg.qr(stack[:, :size], mode="r"), size, (1e7, 1e7))
    return basis


def sliver(seed, hauls, thinness):
    return np.vstack([np.eye(hauls), thinness * np.random.default_rng(seed).random((2, hauls))])


def assert_unimodular(basis):
    moves, counts = basis.vectors.astype(np.int64), basis.duals.astype(np.int64)
    assert (moves == basis.vectors).all() and (counts == basis.duals).all()
    assert (counts @ moves.T == np.eye(len(moves))).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_basis_is_unimodular_and_reduced(seed):
    stack = sliver(seed, 3 + seed, 10.0 ** (1 + seed % 3))
    basis = reduced(stack)
    assert_unimodular(basis)
    factor = np.linalg.qr(stack @ basis.vectors.T, mode="r").T
    mu, squared_norm = np.tril(factor / factor.diagonal(), -1), factor.diagonal() ** 2
    assert np.abs(mu).max() < 0.55
    assert (squared_norm[1:] >= (0.75 - mu.diagonal(-1) ** 2) * squared_norm[:-1]).all()
    assert np.tril(basis.mu, -1) == pytest.approx(mu, abs=1e-6)
    assert basis.squared_norm == pytest.approx(squared_norm)


def test_finds_the_trade_of_loads_that_moves_no_tonnes():
    basis = reduced(np.array([[1, 0], [0, 1], [64_000, 135_000]], float))
    assert basis.vectors[0].tolist() in ([135, -64], [-135, 64])


def test_moves_past_the_size_are_left_alone():
    basis = reduced(sliver(0, 7, 100), size=4)
    assert_unimodular(basis)
    assert (basis.vectors[4:] == np.eye(7)[4:]).all()
    assert not basis.vectors[:4, 4:].any()
    assert (basis.vectors[:4] != np.eye(7)[:4]).any()


@pytest.mark.parametrize("seed", range(6))
def test_a_hopeless_factor_still_leaves_an_exact_basis(seed):
    rng = np.random.default_rng(seed)
    factor = np.triu(10.0 ** rng.uniform(-12, 12, (6, 6)))
    factor[1, 4] = [1, np.nan, np.inf][seed % 3]
    basis = Basis(np.eye(6), np.eye(6), np.zeros((6, 6)), np.zeros(6))
    with np.errstate(all="ignore"):
        reduce_basis(basis, factor, 6, (1e7, 1e7))
    assert_unimodular(basis)
