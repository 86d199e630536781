"""A race as blocks, while it runs or once it has ended."""

from boxfarm.models.result import Entrant, Progress, Status
from boxfarm.reporting.blocks import Block, Figures, Lane, Lanes, LineChart, Series, Text

NOTHING = "\N{EN DASH}"
VERDICTS = {
    "optimal": "Proven optimal",
    "feasible": "Feasible",
    "infeasible": "Infeasible",
    "unknown": "No solution",
}


def race_blocks(progress: Progress, status: Status, message: str | None) -> list[Block]:
    blocks: list[Block] = []
    if status != "infeasible":
        blocks.append(_figures(progress, status))
    if message:
        title = VERDICTS[status] if progress.ended_by and progress.objective is None else "Note"
        blocks.append(Text(title, [f"{message[0].upper()}{message[1:]}."]))
    if progress.timeline and status != "infeasible":
        blocks.append(_convergence(progress))
    if any(entrant.turns for entrant in progress.entrants) and status != "infeasible":
        lanes = [_lane(entrant, progress) for entrant in progress.entrants]
        blocks.append(Lanes("Solvers", progress.seconds, "improved the best or the bound", lanes))
    if faults := [f"{each.solver}: {fault}" for each in progress.entrants for fault in each.faults]:
        blocks.append(Text("Faults", faults))
    return blocks


def gap_text(gap: float) -> str:
    """Only a closed gap is shown as zero."""
    return "<0.01%" if 0 < gap < 0.0001 else f"{gap:.2%}"


def _figures(progress: Progress, status: Status) -> Figures:
    name, best, bound, form = "Objective", progress.objective, progress.bound, ",.10g"
    if progress.score is not None:
        name, best, bound, form = progress.score_name, progress.score, progress.score_bound, ".4f"
    if progress.is_negated:
        name, best, bound = progress.score_name.capitalize(), progress.score, progress.score_bound
        form = ",.10g"
    is_open = progress.ended_by is None and status == "unknown"
    return Figures(
        "Race",
        [
            (name, _figure(best, form)),
            (_bound_name(progress).capitalize(), _figure(bound, form)),
            ("Gap", gap_text(progress.gap) if progress.gap is not None else NOTHING),
            ("Time", f"{progress.seconds:.2f} s"),
            ("Result", "None yet" if is_open else VERDICTS[status]),
        ],
    )


def _bound_name(progress: Progress) -> str:
    return "upper bound" if progress.is_negated else "lower bound"


def _convergence(progress: Progress) -> LineChart:
    name, factor = "objective", 1.0
    if progress.score and progress.objective:
        name, factor = progress.score_name, progress.score / progress.objective

    def series(label: str, field: str) -> Series:
        values = [(step.seconds, getattr(step, field)) for step in progress.timeline]
        values.append((progress.seconds, getattr(progress, field)))
        return Series(label, [(at, value * factor) for at, value in values if value is not None])

    lines = [series("best solution", "objective"), series(_bound_name(progress), "bound")]
    return LineChart("Closing the gap", "seconds", name, lines, is_stepped=True)


def _lane(entrant: Entrant, progress: Progress) -> Lane:
    is_winner = entrant.solver == progress.winner
    notes = [entrant.outcome.replace("_", " ")]
    if is_winner:
        notes.append("best solution")
    if entrant.solver == progress.prover:
        notes.append("best bound")
    return Lane(
        entrant.solver,
        [(start, progress.seconds if end is None else end) for start, end in entrant.turns],
        [step.seconds for step in progress.timeline if step.solver == entrant.solver],
        " \N{MIDDLE DOT} ".join(notes),
        is_winner,
    )


def _figure(value: float | None, form: str) -> str:
    return NOTHING if value is None else format(value, form)
