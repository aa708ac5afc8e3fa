// The page around either view: the total, the choices, the actions and the address.

const grouped = new Intl.NumberFormat("en").format;
const element = (id) => document.getElementById(id);
const named = ([x, k]) => `${variables[x].name} = ${variables[x].values[k]}`;
const history = [];
let choices = new Map();
let counts = [];
let contexts = [];
let total = 0n;
let isExact = false;
const countOf = (x, k) => contexts[variables[x].leaves[k]] ?? 0n;

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function say(text) {
  element("message").textContent = text;
}

function whyNot(x, k) {
  const reasons = blockers(choices, x, k).map(named).join(" and ");
  return `${named([x, k])} is ${reasons ? `ruled out by ${reasons}` : "in no solution"}.`;
}

// From a billion on, three digits and a power of ten, unless the exact count is asked for.
function shownCount(count) {
  const digits = count.toString();
  if (isExact || digits.length <= 9) return grouped(count);
  const [mantissa, carry] = Number(`0.${digits.slice(0, 15)}e1`).toExponential(2).split("e");
  const power = [...String(digits.length - 1 + Number(carry))].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]);
  return `${mantissa} × 10${power.join("")}`;
}

function showChoices() {
  const forced = [];
  variables.forEach(({ values }, x) => {
    const k = choices.has(x) || !total ? -1 : values.findIndex((_, k) => countOf(x, k) === total);
    if (k >= 0 && !isAlways[x]) forced.push([x, k]);
  });
  const told = (pairs) => pairs.slice(0, 300).map(named).join(", ") + (pairs.length > 300 ? ", and more" : "");
  element("choices").hidden = !choices.size;
  element("made").textContent = `You chose ${grouped(choices.size)}, which forced ${grouped(forced.length)} more`;
  element("chosen").textContent = `Chosen: ${told([...choices])}.`;
  element("forced").textContent = forced.length ? `Forced: ${told(forced)}.` : "";
}

function decimal(numerator, denominator) {
  const size = numerator < 0n ? -numerator : numerator;
  const digits = ((size * 2n * 10n ** 9n + denominator) / (2n * denominator)).toString().padStart(10, "0");
  const fraction = digits.slice(-9).replace(/0+$/, "");
  return `${numerator < 0n ? "-" : ""}${grouped(BigInt(digits.slice(0, -9)))}${fraction && `.${fraction}`}`;
}

function recount() {
  counts = countUp(choices);
  contexts = countDown(counts);
  total = counts[root];
}

function show() {
  recount();
  let summary = `${shownCount(total)} ${total === 1n ? "solution" : "solutions"}`;
  if (costs && total) {
    const least = BigInt(costs.sign) * (leastCosts(counts)[root] + BigInt(costs.constant));
    summary += `; ${costs.sign > 0 ? "the cheapest costs" : "the best is worth"} ${decimal(least, BigInt(costs.scale))}`;
  }
  element("total").textContent = summary;
  view.show();
  showChoices();
  element("undo").ariaDisabled = String(!history.length);
  element("reset").ariaDisabled = String(!choices.size);
  const pairs = [...choices].map(([x, k]) => [variables[x].name, variables[x].values[k]]);
  window.history.replaceState(null, "", `#${new URLSearchParams(pairs)}`);
  say(total ? view.help : `Nothing can be chosen, since these cannot all hold: ${data.conflict.join("; ")}.`);
}

function change(next) {
  history.push(choices);
  choices = next;
  show();
}

function readAddress() {
  const ignored = [];
  choices = new Map();
  for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
    const x = variables.findIndex((variable) => variable.name === name);
    const k = variables[x]?.values.indexOf(value) ?? -1;
    const next = new Map([...choices, [x, k]]);
    if (k >= 0 && isPossible(next)) choices = next;
    else ignored.push(`${name} = ${value}`);
  }
  show();
  if (ignored.length) say(`The address asks for ${ignored.join(" and ")}, which cannot be chosen.`);
}

element("undo").addEventListener("click", () => {
  choices = history.pop() ?? choices;
  show();
});
element("reset").addEventListener("click", () => choices.size && change(new Map()));
element("random").addEventListener("click", () => {
  const pick = (node) => {
    let ticket = randomBelow(counts[node]);
    return childrenOf(node).find((child) => {
      ticket -= counts[child];
      return ticket < 0n;
    });
  };
  if (counts[root]) change(completed(choices, pick));
});
element("best").addEventListener("click", () => {
  const least = leastCosts(counts);
  const pick = (node) => childrenOf(node).find((child) => counts[child] && least[child] === least[node]);
  if (counts[root]) change(completed(choices, pick));
});
element("search").addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  view.search((text) => text.toLowerCase().includes(wanted), !wanted);
});
element("exact").addEventListener("click", () => {
  isExact = !isExact;
  element("exact").ariaPressed = String(isExact);
  show();
});
recount();
const isAlways = variables.map(({ values }, x) => values.some((_, k) => countOf(x, k) === total));
const view = (data.groups.length ? featuresView : valuesView)(document.querySelector("main"));
element("exact").hidden = total < 10n ** 9n;
element("readings").hidden = !data.readings.length;
for (const reading of data.readings) add(element("readings"), "p", reading);
element("best").hidden = !costs;
element("best").textContent = costs?.sign < 0 ? "Complete with the best" : "Complete with the cheapest";
window.addEventListener("hashchange", () => {
  history.push(choices);
  readAddress();
});
readAddress();
if (data.costsLeftOut) say(`${view.help} The costs are too intricate for this page, and are left out.`);
