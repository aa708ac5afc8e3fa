"""All the steps as HTML: one below another for Jupyter, and one at a time on a page."""

import base64
import hashlib
from collections.abc import Sequence

from treeconvex._runtime.caveats import in_brief
from treeconvex.teaching.pictures import CLASSES, STYLE, Step, escaped, picture_of

_PAGE_STYLE = """
:root { color-scheme: light dark }
body { font: 15px/1.45 system-ui, sans-serif; margin: 1rem auto; max-width: 62rem; padding: 0 1rem }
h1 { font-size: 1.4rem; overflow-wrap: anywhere }
h2 { font-size: 1.05rem; margin-bottom: 0 }
nav { display: flex; gap: .6rem; align-items: center }
nav input { flex: 1; min-width: 0 }
nav button { font: inherit; padding: .35rem .9rem }
nav[hidden] { display: none }
section > p { min-height: 4.4em }
"""

# Without scripts the page shows every step. The address holds the present one.
_SCRIPT = """
const steps = [...document.querySelectorAll("section")];
const [back, slider, next] = document.querySelector("nav").children;
function show(wanted) {
  const number = Math.min(Math.max(wanted || 1, 1), steps.length);
  steps.forEach((step, k) => { step.hidden = k + 1 !== number; });
  slider.value = number;
  back.disabled = number === 1;
  next.disabled = number === steps.length;
  history.replaceState(null, "", `#${number}`);
}
back.onclick = () => show(slider.valueAsNumber - 1);
next.onclick = () => show(slider.valueAsNumber + 1);
slider.oninput = () => show(slider.valueAsNumber);
onhashchange = () => show(Number(location.hash.slice(1)));
onkeydown = (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (move && event.target !== slider && !event.altKey) show(slider.valueAsNumber + move);
};
document.querySelector("nav").hidden = false;
onhashchange();
"""


def _caveats(caveats: Sequence[str]) -> str:
    return "".join(f"<p><b>Caveat:</b> {escaped(caveat)}</p>" for caveat in in_brief(caveats))


def as_html(steps: Sequence[Step], caveats: Sequence[str]) -> str:
    """Each step's sentence, which opens to show its picture. The last is open."""
    items = (
        f"<details{' open' if number == len(steps) else ''}><summary>{number}. "
        f"{escaped(step.text)}</summary>{picture_of(step, with_text=False)}</details>"
        for number, step in enumerate(steps, 1)
    )
    return f'<style>{STYLE}</style><div class="{CLASSES}">{_caveats(caveats)}{"".join(items)}</div>'


def page_of(steps: Sequence[Step], caveats: Sequence[str], title: str) -> str:
    """One self-contained page, with buttons and arrow keys to go forwards and back."""
    digest = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    sections = "\n".join(
        f'<section class="{CLASSES}"><h2>Step {number} of {len(steps)}: {step.kind}</h2>'
        f"{picture_of(step)}</section>"
        for number, step in enumerate(steps, 1)
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escaped(title)}, step by step</title>
<style>{_PAGE_STYLE}{STYLE}</style>
<h1>{escaped(title)}, step by step</h1>
{_caveats(caveats)}
<nav hidden><button>Back</button>
<input type="range" min="1" max="{len(steps)}" value="1" aria-label="Step">
<button>Next</button></nav>
<main aria-live="polite">{sections}</main>
<script>{_SCRIPT}</script>
</html>
"""
