"""`ineq bounds`: read, calculate, print and save."""

import argparse
import sys

from ineq_lib.cli import export, printout
from ineq_lib.cli.answers import Calculation
from ineq_lib.cli.request import Request
from ineq_lib.errors import SolverError


def run(args: argparse.Namespace) -> int:
    answers = Calculation(Request.of(args)).answers()
    is_any_solved = any(answer.bounds for answer in answers)
    if args.json:
        print(export.as_json(answers))
        for sentence in (*printout.assumptions(answers), *printout.hints(answers)):
            print(f"note: {sentence}", file=sys.stderr)
    elif is_any_solved:
        print(printout.report(answers))
    sys.stdout.flush()
    for error in printout.errors(answers):
        print(f"ineq: {error}", file=sys.stderr)
    if args.out and is_any_solved:
        export.write_table(answers, args.out)
    if args.plot and is_any_solved:
        export.write_plot(answers, args.plot)
    if any(isinstance(answer.error, SolverError) for answer in answers):
        return 1
    return 2 if any(answer.error for answer in answers) else 0
