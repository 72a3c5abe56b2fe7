"""Warns of a blend that is far off its target, in tonnes too few for the goal to see."""

from hybrid.mine.schema import TABLES
from hybrid.plan.figures import Quality, figures_of, resolution_t
from hybrid.plan.model import Plan
from hybrid.wording import number, significant

FAR_OFF = 0.01  # of the edge that is missed
PPM_IN_PCT = 10_000
MOST_WARNINGS = 5


def hidden_misses(plan: Plan) -> list[str]:
    figures, step_t = figures_of(plan), resolution_t(plan)
    qualities = figures.qualities if figures else []
    hidden = [quality for quality in qualities if _is_hidden(quality, step_t)]
    lines = [_warning(quality, step_t) for quality in hidden[:MOST_WARNINGS]]
    if more := len(hidden) - len(lines):
        lines.append(f"targets: the resolution hides the misses of {more:,} more like these")
    return lines


def _is_hidden(quality: Quality, step_t: float) -> bool:
    blend, edge = quality.blend, quality.edge
    is_far_off = blend is not None and quality.is_missed and abs(blend - edge) > FAR_OFF * edge
    return is_far_off and 0 < quality.deviation_t < step_t


def _warning(quality: Quality, step_t: float) -> str:
    target, own = quality.target, quality.measure
    blend, edge = (own.with_unit(significant(v)) for v in (quality.blend or 0.0, quality.edge))
    # With this weight, a miss of FAR_OFF would be a level or more.
    size = quality.edge or quality.blend or 1.0
    weight = 2 * step_t / (FAR_OFF * size * quality.mass / own.scale)
    remedies = []
    if own.unit == "%" and not target.is_size:
        in_ppm = significant(quality.edge * PPM_IN_PCT)
        heading = f"{target.quality} (g/t) or {target.quality} (ppm)"
        remedies.append(f"give it as {heading}, in which {edge} is {in_ppm}")
    if weight <= TABLES["targets"].column("weight").most:
        remedies.append(f"give the target a weight of {significant(weight, 2)} or more")
    return (
        f"targets: {target.plant} {target.quality} is {blend} against {edge}, but that miss is "
        f"less than the resolution of {number(step_t, 3)} t, so the search hardly sees it; "
        f"{', or '.join(remedies or ['use a finer --resolution'])}"
    )
