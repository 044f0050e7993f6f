"""The `shapetrend` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from shapetrend.errors import ShapetrendError
from shapetrend.pipeline.stopping import Terminated


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    own = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    parser = _parser()
    options, unknown = parser.parse_known_args(words[:own], argparse.Namespace(snakemake=words[own + 1 :]))
    if unknown:
        hint = " Snakemake's own arguments go after '--'." if options.command is _run else ""
        parser.error(f"unknown arguments: {' '.join(unknown)}.{hint}")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            status = options.command(options) or 0
        print(end="", flush=True)  # so that a closed pipe shows here, and not as Python ends
        return status
    except BrokenPipeError:  # as under `| head`
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 0
    except (ShapetrendError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        print("Stopped. The same command resumes a run.", file=sys.stderr)
        return 143 if isinstance(stop, Terminated) else 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="shapetrend",
        description="Trends in repeated shape measurements, and tests of how groups differ in them.",
        epilog="To begin: shapetrend init my-study && shapetrend run my-study/study.yaml",
    )
    parser.add_argument("--version", action="version", version=f"shapetrend {version('shapetrend')}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def add(command: object, name: str, text: str, example: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}.", epilog=f"Example: {example}"
        )
        sub.set_defaults(command=command)
        return sub

    init = add(_init, "init", "write a commented study config", "shapetrend init my-study --from visits.csv")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="where (default: here)")
    start = init.add_mutually_exclusive_group()
    start.add_argument(
        "--example",
        choices=["leaves", "rats", "grapevine", "fish", "mice", "scans"],
        help="synthetic leaves (the default), real rat skulls, real grapevine leaves that the first run downloads, "
        "the tutorial's synthetic fish, synthetic mice in litters, with two sides and two operators, or synthetic raw "
        "scans",
    )
    start.add_argument("--from", dest="data", type=Path, metavar="FILE", help="your own table, file, folder or zip")

    check = add(_check, "check", "read and check a config and its data, and fit nothing", "shapetrend check study.yaml")
    check.add_argument("config", type=Path, metavar="CONFIG", help="a YAML file of studies")

    run = add(_run, "run", "build a config's studies, or else the paper", "shapetrend run study.yaml -- --dry-run")
    run.usage = "%(prog)s [CONFIG] [--out DIR] [--cores N] [--no-report] [-- SNAKEMAKE ARGS]"
    run.add_argument(
        "config", nargs="?", type=Path, metavar="CONFIG", help="a YAML file of studies (default: the paper)"
    )
    run.add_argument("--out", type=Path, metavar="DIR", help="the folder for results (default: results)")
    run.add_argument("--cores", type=_cores, metavar="N", help="the cores to use (default: all)")
    run.add_argument("--no-report", action="store_true", help="skip the notebooks, and so the pages and figures")

    convert = add(
        _convert, "convert", "print any readable file as a long CSV table", "shapetrend convert a.tps > a.csv"
    )
    convert.add_argument("file", type=Path, metavar="FILE", help="a table, a landmark or mesh file, a folder or a zip")
    convert.add_argument("--curves", action="store_true", default=None, help="append the points of the file's curves")
    convert.add_argument("--resample", nargs="+", type=int, metavar="N", help="the points to keep on each curve")
    convert.add_argument("--units", metavar="UNIT", help="the unit to convert to, such as mm")
    convert.add_argument("--min-likelihood", type=float, metavar="P", help="below this, a tracked point is missing")
    convert.add_argument("--coordinate-order", choices=["by_landmark", "by_axis"], help="x1, y1, ... or x1, x2, ...")
    convert.add_argument("--encoding", help="the text encoding, such as cp1251, if it is not found")
    convert.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', if it is ambiguous")
    convert.add_argument("--dimensions", type=int, choices=[2, 3], help="if the file does not say")
    convert.add_argument("--sheet", help="the sheet of a workbook")

    example = "shapetrend register scans/*.ply --template atlas.ply --landmarks atlas.mrk.json --out registered"
    register = add(_register, "register", "bring raw meshes or masks into correspondence", example)
    register.add_argument("files", nargs="+", type=Path, metavar="FILES", help="meshes, masks, or folders of them")
    register.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for results")
    register.add_argument("--template", metavar="FILE", help="the scan to deform onto all (default: their mean)")
    register.add_argument("--landmarks", metavar="FILE", help="the template's landmarks, to place on every scan")
    register.add_argument("--points", type=int, metavar="N", help="about how many vertices a mesh gets (default: 4000)")
    register.add_argument("--label", help="the object's value or segment name, in masks that hold several")
    register.add_argument(
        "--no-cuts", dest="cuts", action="store_false", help="keep flat ends, which are otherwise taken for cuts"
    )

    example = "shapetrend predict results/growth new.csv --at 90 150"
    predict = add(_predict, "predict", "print new subjects' predicted shapes as a CSV table", example)
    predict.add_argument("results", type=Path, metavar="RESULTS", help="a finished study's folder")
    predict.add_argument(
        "visits", type=Path, metavar="VISITS", help="one or more visits, written like the study's data"
    )
    predict.add_argument("--at", nargs="+", required=True, metavar="TIME", help="times like the data's, or ISO dates")
    predict.add_argument("--group", help="the subjects' group, if the study has several and VISITS names none")
    predict.add_argument("--subjects", type=Path, metavar="TABLE", help="subjects and times, for a TPS or NTS file")
    predict.add_argument(
        "--model",
        choices=["geodesic", "trajectories"],
        help="trajectories follow curved change and add a 95%% radius (default: geodesic, if it ran)",
    )
    predict.add_argument("--metric", help="the geodesic model's mean trend (default: the study's first)")
    return parser


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number from 1, or 'all'")
    return text


def _init(options: argparse.Namespace) -> None:
    if options.data:
        from shapetrend.pipeline.draft import write_draft

        print(write_draft(options.folder, options.data))
    else:
        from shapetrend.pipeline.example import write_example

        print(write_example(options.folder, options.example or "leaves"))


def _check(options: argparse.Namespace) -> None:
    from shapetrend.config import load
    from shapetrend.pipeline.reading import read_anywhere
    from shapetrend.study.combined.check import check_studies

    check_studies(load(options.config), read_anywhere, print)


def _run(options: argparse.Namespace) -> int:
    from shapetrend.pipeline.launch import launch

    return launch(options.config, options.out, options.cores, not options.no_report, options.snakemake)


def _convert(options: argparse.Namespace) -> None:
    from shapetrend.data.convert import convert

    flags = vars(options).items()
    given = {key: value for key, value in flags if value is not None and key not in ("command", "snakemake", "file")}
    for warning in convert(options.file, sys.stdout, given):
        print(f"warning: {warning}", file=sys.stderr)


def _register(options: argparse.Namespace) -> None:
    from shapetrend.data.registration.command import register_files
    from shapetrend.settings.registration import RegistrationSettings

    given = {name: getattr(options, name) for name in ("template", "landmarks", "points", "label", "cuts")}
    settings = RegistrationSettings.of({name: value for name, value in given.items() if value is not None})
    findings = register_files(options.files, settings, options.out)
    for warning in findings.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"Wrote {options.out}. See how well each scan was fitted in {options.out / 'fits.csv'}.")
    findings.check()


def _predict(options: argparse.Namespace) -> None:
    from shapetrend.api import predict
    from shapetrend.study.tables import prediction_table, write_table

    choices = {name: getattr(options, name) for name in ("group", "metric", "subjects", "model")}
    predicted = predict(options.results, options.visits, options.at, **choices)
    write_table(prediction_table(predicted), sys.stdout, predicted)
