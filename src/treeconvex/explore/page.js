// The page around either view: the total, the choices, the actions and the address.

const grouped = new Intl.NumberFormat("en").format;
const element = (id) => document.getElementById(id);
const named = ([x, k]) => `${variables[x].name} = ${variables[x].values[k]}`;
const choosable = [...variables.keys()].filter((x) => !variables[x].isPrice);
const history = [];
let choices = new Map();
// A whole solution that has the choices, or null; and how to find it again when they change.
let filled = null;
let fill = null;
// These count the solutions under the choices alone, so a completion rules nothing out.
let counts = [];
let contexts = [];
let total = 0n;
let forced = [];
let isExact = false;

const countOf = (x, k) => contexts[variables[x].leaves[k]] ?? 0n;
const valueIn = (x) => choices.get(x) ?? forced[x] ?? filled?.get(x) ?? null;
const howSettled = (x) => (choices.has(x) ? "chosen" : forced[x] !== null ? "forced" : filled ? "filled" : "open");
const isOpen = (x) => total > 0n && !choices.has(x) && forced[x] === null;
const isLeft = (x, k) => (valueIn(x) === null ? countOf(x, k) > 0n : valueIn(x) === k);
const isFinished = () => total === 1n || filled !== null;

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function say(text) {
  element("message").textContent = text;
}

function whyNot(x, k, given = choices) {
  const reasons = blockers(given, x, k).map(named).join(" and ");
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

function recount() {
  counts = countUp(choices);
  contexts = countDown(counts);
  total = counts[root];
  forced = variables.map(({ values }, x) => {
    const k = total ? values.findIndex((_, k) => countOf(x, k) === total) : -1;
    return k < 0 || choices.has(x) ? null : k;
  });
}

function summary(rows) {
  const count = isFinished() ? 1n : total;
  const parts = [`${shownCount(count)} ${count === 1n ? "solution" : "solutions"}`];
  if (!costs || !total) return parts[0];
  if (isFinished()) return `${parts[0]}; ${costs.sign > 0 ? "it costs" : "it is worth"} ${withCommas(finalDigits())}`;
  if (data.prices && choices.size) {
    const sum = (end) => rows.reduce((sum, { price }) => sum + (price?.[end] ?? 0n), 0n);
    parts.push(`so far ${shownRange([sum(0), sum(1)])}`);
  }
  parts.push(`${costs.sign > 0 ? "the cheapest costs" : "the best is worth"} ${withCommas(bestDigits(counts))}`);
  return parts.join("; ");
}

function show() {
  const rows = settledRows();
  element("total").textContent = summary(rows);
  element("left").textContent = `Only the open ones: ${grouped(choosable.filter(isOpen).length)} of ${grouped(choosable.length)}`;
  view.show();
  filter();
  showResult(rows);
  element("undo").disabled = !history.length;
  element("reset").disabled = !choices.size && !filled;
  element("random").disabled = total < 2n;
  element("best").disabled = total < 2n || fill === cheapest;
  element("off").disabled = total < 2n || fill === restOff;
  writeAddress();
  say(total ? "" : `Nothing can be chosen, since these cannot all hold: ${data.conflict.join("; ")}.`);
}

function filter() {
  const wanted = element("search").value.trim().toLowerCase();
  const isOnlyOpen = element("open").checked;
  const isAny = view.filter(wanted ? (text) => text.toLowerCase().includes(wanted) : null, isOnlyOpen);
  element("none").hidden = isAny;
  element("none").textContent = wanted ? `Nothing ${isOnlyOpen ? "open " : ""}matches “${wanted}”.` : "Nothing is left open.";
}

const cheapest = () => lightest(counts, costWeights);
const restOff = () => nearest(counts, () => 0);
const asBefore = () => nearest(counts, (x) => filled.get(x));

// A completion outlasts a change of the choices, and is mended to fit them.
function change(next, now = fill, later = now) {
  history.push({ choices, filled, fill });
  choices = next;
  recount();
  filled = now ? now() : null;
  fill = later;
  show();
}

// The address has the choices, and after && whatever a completion added to them.
function writeAddress() {
  const query = (pairs) => new URLSearchParams(pairs.map(([x, k]) => [variables[x].name, variables[x].values[k]]));
  const added = filled ? `&&${query([...filled].filter(([x, k]) => k > 0 && isOpen(x)))}` : "";
  window.history.replaceState(null, "", `#${query([...choices])}${added}`);
}

function pairsIn(query) {
  return [...new URLSearchParams(query)].map(([name, value]) => {
    const x = numberOf.get(name);
    return [x, variables[x]?.values.indexOf(value) ?? -1, `${name} = ${value}`];
  });
}

function readAddress() {
  const [chosen, added] = location.hash.slice(1).split("&&");
  const ignored = [];
  choices = new Map();
  for (const [x, k, text] of pairsIn(chosen)) {
    const next = new Map([...choices, [x, k]]);
    if (k >= 0 && isPossible(next)) choices = next;
    else ignored.push(text);
  }
  recount();
  const wanted = new Map(pairsIn(added));
  filled = added !== undefined && total ? nearest(counts, (x) => choices.get(x) ?? forced[x] ?? wanted.get(x) ?? 0) : null;
  fill = filled && asBefore;
  show();
  if (ignored.length) say(`The address asks for ${ignored.join(" and ")}, which cannot be chosen.`);
}

const actions = {
  undo() {
    ({ choices, filled, fill } = history.pop());
    recount();
    show();
  },
  reset: () => change(new Map(), null),
  random: () => change(choices, () => atRandom(counts), asBefore),
  best: () => change(choices, cheapest),
  off: () => change(choices, restOff),
  exact() {
    isExact = !isExact;
    element("exact").ariaPressed = String(isExact);
    show();
  },
  see: () => element("result").scrollIntoView(),
  copy,
  print: () => window.print(),
  csv: () => save(asCsv(), "csv", "text/csv"),
  json: () => save(asJson(), "json", "application/json"),
};
for (const [id, action] of Object.entries(actions)) element(id).addEventListener("click", action);
for (const id of ["search", "open"]) element(id).addEventListener("input", filter);
window.addEventListener("hashchange", () => {
  history.push({ choices, filled, fill });
  readAddress();
});

const numberOf = new Map(variables.map(({ name }, x) => [name, x]));
recount();
const view = (data.groups.length ? featuresView : valuesView)(document.querySelector("main"));
element("help").textContent = view.help + (data.costsLeftOut ? " The costs are too intricate for this page, and are left out." : "");
element("exact").hidden = total < 10n ** 9n;
element("off").hidden = !data.groups.length;
element("best").hidden = !costs;
element("best").textContent = costs?.sign < 0 ? "Complete with the best" : "Complete with the cheapest";
element("readings").hidden = !data.readings.length;
for (const reading of data.readings) add(element("readings"), "p", reading);
readAddress();
