"""Why designs of a batch end early, in words."""

from dataclasses import replace

import numpy as np

from linkwright.analytic.assembly import Assembly
from linkwright.analytic.batch_kernel import DOUBTFUL, LOCKED, OPEN, Designs, Job
from linkwright.analytic.branch import Branch
from linkwright.analytic.poses import Anchor
from linkwright.analytic.sketch import cannot_close
from linkwright.analytic.travel import amount


def locked_faults(template: Assembly, designs: Designs, job: Job) -> dict[int, str]:
    """For each LOCKED design, when and where it stops."""
    mechanism, faults = template.mechanism, {}
    for design in np.flatnonzero(job.endings["kind"] == LOCKED).tolist():
        time = (job.endings["samples"][design] - 1) * designs.between[design] * designs.interval[design]
        places = "; ".join(
            f"'{drive.name}' locks just past {amount(mechanism, drive.coordinate, value)}"
            for drive, value in zip(mechanism.drives, job.last.coordinates[design].tolist(), strict=True)
        )
        remedy = "Keep the motion within range, or change the lengths"
        faults[design] = f"Stopped after {time:.6g} s, limit position: {places}. {remedy}."
    return faults


def open_faults(template: Assembly, designs: Designs, job: Job) -> dict[int, str]:
    """For each OPEN design, what assembly would say. One that is open by a mere rounding error becomes DOUBTFUL."""
    faults: dict[int, str] = {}
    if len(opened := np.flatnonzero(job.endings["kind"] == OPEN)):
        plan = replace(template.branch.plan, steps=template.branch.plan.steps.copy())
        branch = Branch(plan, template.branch.anchor)
        for design in opened.tolist():
            plan.steps["first_vector"], plan.steps["second_vector"] = designs.vectors[design].T
            branch.anchor = Anchor(*(part[design] for part in job.last))
            error = cannot_close(branch, int(np.isnan(branch.anchor.margins).argmax()))
            if "cannot close" in error.message:
                faults[design] = f"{error.key}: {error.message}"
            else:
                job.endings["kind"][design] = DOUBTFUL
    return faults
