"""Train the network that predicts the word: python scripts/train_network.py MESH... -o FILE

It learns from the given meshes and from generated ones. The network in the package learnt from
the meshes in trained_on.txt. It is part of format 1 and must never change: a new one needs a new
method.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_matrix

import meshwood
from meshwood.codec.connectivity.numbering import open_faces
from meshwood.codec.connectivity.word import NETWORK_SHAPE, write_word
from meshwood.codec.entropy._bit_model import BitModel
from meshwood.codec.entropy._stream import Stream

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support import shapes

FEATURES, QUESTIONS = 8, 6
DECISIONS_A_MESH = 60_000
BATCH, EPOCHS, RATE, DECAY = 2048, 8, 0.02, 0.05


def generated(rng: np.random.Generator) -> list[np.ndarray]:
    """Regular meshes, which real samples hold too few of."""
    found = []
    for i in range(60):
        quads = shapes.quad_grid(*rng.integers(12, 50, 2), (0, 0, 1, 2, 2)[i % 5])
        found.append(quads if i % 3 == 0 else shapes.split(quads)[:, :: (-1) ** i])
    for i in range(3):
        box = shapes.voxel_quads(np.ones(rng.integers(5, 16, 3), bool))
        ball = shapes.random_sphere(8 + 9 * i, i)[1]
        blob = shapes.voxel_quads(gaussian_filter(rng.normal(size=(16, 16, 16)), 2.5) > 0)
        plate = shapes.plate(3 + i, 5 - i)
        found += [box, shapes.split(box), blob, plate, shapes.split(plate)]
        found.append(shapes.subdivide(shapes.subdivide(shapes.subdivide(ball))))
        found.append(shapes.delaunay_torus(2000, 10 + i, 0.15 * (1 + i))[1])
    patch = shapes.grid(40, 50)
    return [*found, shapes.with_holes(patch, 20), shapes.with_handles(patch, 20)]


def decisions(mesh: meshwood.Mesh, rng: np.random.Generator) -> np.ndarray:
    """Rows of features, the question and the answer, for a sample of the mesh's word."""
    opened = open_faces(mesh)
    log = np.full((2 * len(opened.walk.steps), FEATURES + 2), -1, np.int16)
    blank = np.zeros(np.prod(NETWORK_SHAPE), np.int16)
    write_word(Stream(), opened.walk, BitModel(blank, log.reshape(-1)), opened.kinds)
    return rng.permutation(log[log[:, 0] >= 0])[:DECISIONS_A_MESH]


def train(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Adam on the log loss. The last rows are the output weights of each question."""
    network = rng.normal(0.01, 0.03, NETWORK_SHAPE)
    network[-QUESTIONS:] = rng.normal(0, 0.4, (QUESTIONS, NETWORK_SHAPE[1]))
    mean, square = np.zeros(NETWORK_SHAPE), np.zeros(NETWORK_SHAPE)

    def picker(rows: np.ndarray) -> csr_matrix:
        starts = np.arange(0, rows.size + 1, rows.shape[1])
        return csr_matrix((np.ones(rows.size), rows.ravel(), starts), (BATCH, len(network)))

    order = np.concatenate([rng.permutation(len(samples)) for _ in range(EPOCHS)])
    batches = order[: len(order) // BATCH * BATCH].reshape(-1, BATCH)
    for step, chosen in enumerate(batches, 1):
        batch = samples[chosen]
        inputs = picker(batch[:, :FEATURES])
        outputs = picker(batch[:, FEATURES, None] + len(network) - QUESTIONS)
        hidden, weights = np.maximum(inputs @ network, 0), outputs @ network
        chance = 1 / (1 + np.exp(-(hidden * weights).sum(axis=1, keepdims=True)))
        error = (chance - batch[:, -1:]) / BATCH
        slope = inputs.T @ (error * weights * (hidden > 0)) + outputs.T @ (error * hidden)
        mean += 0.1 * (slope - mean)
        square += 0.005 * (slope**2 - square)
        rate = RATE * (1 - step / len(batches)) * min(1, step / 30)
        network -= rate * mean / (np.sqrt(square / (1 - 0.995**step)) + 2e-5)
        network[:-QUESTIONS] *= 1 - rate * DECAY
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", type=Path)
    parser.add_argument("-o", "--output", required=True, type=Path)
    args = parser.parse_args()
    rng = np.random.default_rng(0)
    meshes = [meshwood.read(path) for path in args.meshes]
    meshes += [meshwood.Mesh(None, faces) for faces in generated(rng)]
    network = train(np.concatenate([decisions(mesh, rng) for mesh in meshes]), rng)
    # Sums of eight rows must fit 16 bits, and their products with the outputs 32.
    np.round(256 * network).clip(-2047, 2047).astype("<i2").tofile(args.output)


if __name__ == "__main__":
    main()
