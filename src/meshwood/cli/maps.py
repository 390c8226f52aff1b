"""The commands for researchers: random, count, list, conjecture and draw."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from meshwood.cli.options import add_command, whole
from meshwood.cli.terminal import say
from meshwood.errors import MeshwoodError

if TYPE_CHECKING:
    from meshwood.maps import Triangulation

_MAP_FORMATS = "planar_code, edge_code, ascii, lex or twins"


def add_commands(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "random",
        _random,
        "sample rooted triangulations, exactly uniformly",
        "random 200 --seed 1 -o torus.ec\n"
        "random 50 --genus 0 --count 1000 -o spheres.pc\n"
        "random 30 --simple --format lex\n"
        "random 30 --genus 2 --flips 100000      any genus, but not uniform",
    )
    _add_size_and_genus(parser)
    parser.add_argument(
        "--count", type=whole(), default=1, metavar="K", help="how many (default 1)"
    )
    parser.add_argument("--seed", type=whole(), help="the same seed gives the same maps")
    parser.add_argument(
        "--flips",
        type=whole(),
        metavar="K",
        help="reach each map by K random edge flips instead, in any genus; this is NOT uniform",
    )
    _add_map_output(parser)

    parser = add_command(
        subparsers,
        "count",
        _count,
        "print the exact number of rooted triangulations",
        "count 10000\ncount 12 --genus 0\ncount 9 --simple",
    )
    _add_size_and_genus(parser)

    parser = add_command(
        subparsers,
        "list",
        _list,
        "list each oriented triangulation once",
        "list 5 -o tori.ec\nlist 10 --genus 0 --format ascii\nlist 10 --genus 2 --simple\n"
        "list 40 --stream | head",
    )
    _add_size_and_genus(parser)
    parser.add_argument("--count", type=whole(), metavar="K", help="stop after the first K")
    parser.add_argument(
        "--stream", action="store_true", help="start even if there are over ten million"
    )
    _add_map_output(parser)

    parser = add_command(
        subparsers,
        "conjecture",
        _conjecture,
        "search maps for a witness of the paper's Conjecture 1, and print those that have none",
        "conjecture surfaces.lex\nlist 2 --genus 2 | meshwood conjecture -",
    )
    parser.add_argument("input", metavar="IN", help="a file of maps, a mesh, a .mwd, or -")

    parser = add_command(
        subparsers,
        "draw",
        _draw,
        "draw a sphere in its root triangle, a torus on its square, or any other in a polygon",
        "draw torus.obj -o torus.svg\n"
        "draw tori.lex --map 3 --show tour -o tour.pdf\n"
        "random 200 | meshwood draw - -o torus.png",
    )
    parser.add_argument("input", metavar="IN", help="a mesh, a file of maps, a .mwd, or -")
    parser.add_argument(
        "-o", "--output", metavar="OUT", required=True, help="an .svg, .png or .pdf file, or -"
    )
    parser.add_argument("--format", choices=["svg", "png", "pdf"], help="default: by OUT's ending")
    parser.add_argument(
        "--show",
        choices=["wood", "plain", "tour", "unicellular", "lattice"],
        default="wood",
        help="the minimal wood (default; from genus 2, an orientation), bare edges, "
        "the tour of Algorithm PS, the unicellular map with its stems, or the lattice of woods",
    )
    parser.add_argument("--map", type=whole(1), metavar="K", help="which map of the file, from 1")
    parser.add_argument("--root", type=whole(), metavar="H", help="the root half-edge")
    parser.add_argument(
        "--labels", action=argparse.BooleanOptionalAction, help="number the vertices"
    )
    parser.add_argument("-f", "--force", action="store_true", help="overwrite OUT")


def _add_size_and_genus(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vertices", type=whole(), metavar="N", help="the number of vertices")
    parser.add_argument(
        "--genus", type=int, default=1, help="0 for the sphere, 1 for the torus (default)"
    )
    parser.add_argument("--simple", action="store_true", help="no loops or parallel edges")


def _add_map_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT", default="-", help="a file of maps, or - (default)"
    )
    parser.add_argument("--format", help=f"{_MAP_FORMATS} (by the ending of OUT; twins for -)")
    parser.add_argument("-f", "--force", action="store_true", help="overwrite OUT")


def _random(args: argparse.Namespace) -> int:
    import numpy as np

    from meshwood.bijection import random_triangulation

    generator = np.random.default_rng(args.seed)
    if args.flips is not None:
        return _write(_maps_by_flips(args, generator), args)
    draws = (
        random_triangulation(args.vertices, genus=args.genus, simple=args.simple, seed=generator)
        for _ in range(args.count)
    )
    return _write(draws, args)


def _maps_by_flips(args: argparse.Namespace, generator: Any) -> Iterator["Triangulation"]:
    from meshwood.bijection.starts import first_of
    from meshwood.maps.moves import flip_walk

    tri = first_of(args.vertices, args.genus, args.simple)
    for _ in range(args.count):
        yield (tri := flip_walk(tri, args.flips, simple=args.simple, seed=generator))


def _conjecture(args: argparse.Namespace) -> int:
    from meshwood.maps.homology import require_essentially_simple
    from meshwood.woods.conjecture import conjecture_witness

    searched = lacking = 0
    for searched, tri in enumerate(_maps_in(args.input), 1):
        try:
            require_essentially_simple(tri)
            witness = conjecture_witness(tri)
        except MeshwoodError as error:
            raise MeshwoodError(f"map {searched:,}: {error}") from None
        if witness is None:
            lacking += 1
            print(f"# map {searched} has no witness")
            print(" ".join(map(str, tri.twin)), flush=True)
    say(f"{searched:,} searched: {searched - lacking:,} with a witness, {lacking:,} without")
    return int(lacking > 0)


def _count(args: argparse.Namespace) -> int:
    from decimal import Decimal

    from meshwood.bijection import count

    # Python refuses to print an int of more than 4,300 digits.
    print(Decimal(count(args.vertices, genus=args.genus, simple=args.simple)))
    return 0


def _list(args: argparse.Namespace) -> int:
    from meshwood.bijection.listing import too_many, triangulations

    maps = triangulations(args.vertices, genus=args.genus, simple=args.simple)
    if args.count is not None:
        return _write(islice(maps, min(args.count, sys.maxsize)), args)
    if not args.stream and (reason := too_many(args.vertices, args.genus, args.simple)):
        raise MeshwoodError(f"{reason}; ask for the first K with --count K, or pass --stream")
    return _write(maps, args)


def _write(maps: Iterable["Triangulation"], args: argparse.Namespace) -> int:
    from meshwood.batch.streams import created, refuse_to_overwrite
    from meshwood.formats.maps.files import write_maps
    from meshwood.formats.maps.names import by_ending, checked_format
    from meshwood.formats.names import TEXT_FORMATS

    format = args.format or ("twins" if args.output == "-" else by_ending(args.output))
    if format is None:
        raise MeshwoodError(
            f"{args.output}: the ending is none of .pc, .ec, .ascii, .lex and .twins; "
            f"use one, or --format with {_MAP_FORMATS}"
        )
    # Refuse now, not at the first map with a loop, when half the output may be down a pipe.
    if checked_format(format) not in ("edge_code", "twins") and args.genus and not args.simple:
        raise MeshwoodError(
            f"{format} cannot hold the loops and parallel edges that these maps may have; "
            "pass --simple, or use edge_code (.ec) or twins (.twins)"
        )
    if not args.force:
        refuse_to_overwrite(args.output)
    with created(args.output, args.force, binary=format not in TEXT_FORMATS) as file:
        write_maps(maps, file, format=format)
    return 0


def _draw(args: argparse.Namespace) -> int:
    from meshwood.batch.streams import created, refuse_to_overwrite
    from meshwood.draw.pictures import draw, picture_format

    format = picture_format(args.output, args.format or ("svg" if args.output == "-" else None))
    if not args.force:
        refuse_to_overwrite(args.output)
    with created(args.output, args.force, binary=format != "svg") as file:
        tri = _chosen_map(args.input, args.map)
        draw(tri, file, show=args.show, root=args.root, labels=args.labels, format=format)
    return 0


def _chosen_map(name: str, number: int | None) -> "Triangulation":
    found, only = 0, None
    for found, only in enumerate(_maps_in(name), 1):
        if found == number:
            return only
        if number is None and found > 1:
            raise MeshwoodError(f"{name} holds several maps; choose one with --map K, from 1")
    if only is None or number is not None:
        raise MeshwoodError(f"{name} has no map {number or 1}: it holds {found}")
    return only


def _maps_in(name: str) -> Iterator["Triangulation"]:
    """Read the triangulations of a file of maps, of one closed mesh, or of either compressed."""
    from meshwood.batch.naming import is_mwd_name
    from meshwood.batch.streams import opened
    from meshwood.codec.container.sections import MAGIC
    from meshwood.formats import read
    from meshwood.formats.compressed import decompress_maps
    from meshwood.formats.maps import read_maps
    from meshwood.formats.maps.names import sniff
    from meshwood.maps import Triangulation

    with opened(name) as file:
        if file.head.startswith(MAGIC) or is_mwd_name(name):
            yield from decompress_maps(file.data)
        elif sniff(file.head, file.name):
            yield from read_maps(file)
        elif (mesh := read(file)).face_size != 3:
            raise MeshwoodError(f"{file.name}: it is no closed surface of triangles")
        else:
            try:
                yield Triangulation.from_faces(mesh.corners.reshape(-1, 3))
            except MeshwoodError as error:
                raise MeshwoodError(f"{file.name}: {error}") from None
