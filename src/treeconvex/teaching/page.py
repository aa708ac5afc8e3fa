"""All the steps as HTML: one below another for Jupyter, and one at a time on a page."""

import base64
import hashlib
from collections.abc import Sequence

from treeconvex._runtime.caveats import for_a_page
from treeconvex.teaching.pictures import CLASSES, STYLE, Step, escaped, picture_of
from treeconvex.teaching.words import Lesson

# With scripts the page is one screen high, and only the sentence and the picture scroll.
_PAGE_STYLE = """
:root { color-scheme: light dark }
body { font: 15px/1.45 system-ui, sans-serif; margin: 0 auto; max-width: 72rem; padding: 0 .8rem }
h1 { font-size: 1.15rem; margin: .6rem 0 .4rem; overflow-wrap: anywhere }
h2 { font-size: 1.05rem; margin: .6rem 0 0 }
dt { font-weight: 600 }
dd { margin: 0 0 .4rem 1rem }
nav { display: flex; gap: .3rem; align-items: center }
nav[hidden], section[hidden] { display: none !important }
nav button { font: inherit; padding: .3rem .6rem }
#phases { flex-wrap: wrap }
#phases [aria-current] { font-weight: 700; outline: 2px solid #2e86c1; outline-offset: -2px }
#moves { padding: .5rem 0; border-top: 1px solid #8884 }
#moves input { flex: 1; min-width: 0 }
#moves button { padding: .55rem 1.1rem }
.paged { display: flex; flex-direction: column; height: 100vh; height: 100dvh }
.paged main { flex: 1; min-height: 0 }
.paged section { height: 100%; max-width: none; display: flex; flex-direction: column }
.paged section > p { flex: none; min-height: 3em; max-height: 34%; margin: .4rem 0; overflow: auto }
.paged .tc-views { min-height: 0; overflow: auto; align-content: flex-start }
.paged #opening { display: block; overflow: auto }
@media (max-width: 40rem) {
  #phases button { font-size: 13px; padding: .3rem .4rem }
  .paged .tc-step table { font-size: 13px }
  .paged .tc-step th, .paged .tc-step td { padding: 1px 4px }
  .paged .tc-step svg { max-width: 100%; height: auto }
}
"""

# Without scripts the page shows every step. The address holds the present one; 0 is the opening.
_SCRIPT = """
const steps = [...document.querySelectorAll("section")];
const [back, slider, next] = document.getElementById("moves").children;
const phases = [...document.getElementById("phases").children];
function show(wanted) {
  const number = Math.min(Math.max(wanted || 0, 0), steps.length - 1);
  steps.forEach((step, k) => { step.hidden = k !== number; });
  for (const phase of phases) phase.removeAttribute("aria-current");
  phases.findLast((phase) => phase.value <= number).setAttribute("aria-current", "step");
  slider.value = number;
  back.disabled = number === 0;
  next.disabled = number === steps.length - 1;
  history.replaceState(null, "", `#${number}`);
}
for (const phase of phases) phase.onclick = () => show(Number(phase.value));
back.onclick = () => show(slider.valueAsNumber - 1);
next.onclick = () => show(slider.valueAsNumber + 1);
slider.oninput = () => show(slider.valueAsNumber);
onhashchange = () => show(Number(location.hash.slice(1)));
onkeydown = (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (move && event.target !== slider && !event.altKey) show(slider.valueAsNumber + move);
};
for (const nav of document.querySelectorAll("nav")) nav.hidden = false;
document.body.classList.add("paged");
onhashchange();
"""


def _caveats(caveats: Sequence[str]) -> str:
    return "".join(f"<p><b>Caveat:</b> {escaped(caveat)}</p>" for caveat in for_a_page(caveats))


def _opening(lesson: Lesson) -> str:
    statements = "".join(f"<li>{escaped(line)}</li>" for line in lesson.statements)
    terms = "".join(f"<dt>{term}</dt><dd>{meaning}</dd>" for term, meaning in lesson.terms.items())
    return (
        f"<h2>The problem</h2><p>{lesson.problem}</p>"
        f"<h2>The theorem</h2><p>{lesson.theorem}</p>"
        f"<h2>What is given</h2><ul>{statements}</ul><h2>The terms</h2><dl>{terms}</dl>"
    )


def as_html(lesson: Lesson, steps: Sequence[Step], caveats: Sequence[str]) -> str:
    """Each step's sentence, which opens to show its picture. The last is open."""
    items = [f"<details><summary>The problem and the theorem</summary>{_opening(lesson)}</details>"]
    items += (
        f"<details{' open' if number == len(steps) else ''}><summary>{number}. "
        f"{escaped(step.text)}</summary>{picture_of(step, with_text=False)}</details>"
        for number, step in enumerate(steps, 1)
    )
    return f'<style>{STYLE}</style><div class="{CLASSES}">{_caveats(caveats)}{"".join(items)}</div>'


def page_of(lesson: Lesson, steps: Sequence[Step], caveats: Sequence[str], title: str) -> str:
    """One self-contained page, with buttons and arrow keys to go forwards and back."""
    digest = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    sections = "\n".join(
        f'<section class="{CLASSES}"><h2>Step {number} of {len(steps)}: {step.kind}</h2>'
        f"{picture_of(step)}</section>"
        for number, step in enumerate(steps, 1)
    )
    starts = {"Problem": 0}
    for number, step in enumerate(steps, 1):
        starts.setdefault(step._view.phase.value, number)
    phases = "".join(f'<button value="{start}">{name}</button>' for name, start in starts.items())
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escaped(title)}, step by step</title>
<style>{STYLE}{_PAGE_STYLE}</style>
<h1>{escaped(title)}, step by step</h1>
<nav id="phases" aria-label="Phases" hidden>{phases}</nav>
<main aria-live="polite">
<section id="opening" class="{CLASSES}"><div>{_caveats(caveats)}{_opening(lesson)}</div></section>
{sections}</main>
<nav id="moves" aria-label="Steps" hidden><button>Back</button>
<input type="range" min="0" max="{len(steps)}" value="0" aria-label="Step">
<button>Next</button></nav>
<script>{_SCRIPT}</script>
</html>
"""
