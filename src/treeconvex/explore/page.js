// Counts solutions on an AND/OR circuit. Its first nodes are leaves, and its last is the root.

const data = JSON.parse(document.getElementById("data").textContent);
const { variables, leaves, costs } = data;
const children = Int32Array.from(data.children);
const root = leaves + data.sizes.length - 1;
const first = new Int32Array(root + 2);
const isAnd = new Uint8Array(root + 1);
data.sizes.forEach((size, k) => {
  first[leaves + k + 1] = first[leaves + k] + size;
  isAnd[leaves + k] = Number(data.isAnd[k]);
});
const childrenOf = (node) => children.subarray(first[node], first[node + 1]);

// Choices map the number of a variable to the number of its value.

function allowedLeaves(choices) {
  const allowed = new Uint8Array(root + 1).fill(1, 0, leaves);
  for (const [x, chosen] of choices) {
    variables[x].leaves.forEach((leaf, k) => {
      if (leaf >= 0 && k !== chosen) allowed[leaf] = 0;
    });
  }
  return allowed;
}

function isPossible(choices) {
  const alive = allowedLeaves(choices);
  for (let node = leaves; node <= root; node++) {
    let k = first[node];
    while (k < first[node + 1] && alive[children[k]] === isAnd[node]) k++;
    alive[node] = k < first[node + 1] ? 1 - isAnd[node] : isAnd[node];
  }
  return alive[root] === 1;
}

function countUp(choices) {
  const counts = Array.from(allowedLeaves(choices), (allowed) => (allowed ? 1n : 0n));
  for (let node = leaves; node <= root; node++) {
    let total = isAnd[node] ? 1n : 0n;
    for (let k = first[node]; k < first[node + 1]; k++) {
      const count = counts[children[k]];
      if (!isAnd[node]) total += count;
      else if (count !== 1n) total *= count;
    }
    counts[node] = total;
  }
  return counts;
}

// For each leaf, the solutions that it would have if it were its variable's choice.
function countDown(counts) {
  const contexts = new Array(root + 1).fill(0n);
  contexts[root] = 1n;
  for (let node = root; node >= leaves; node--) {
    const outside = contexts[node];
    if (outside === 0n) continue;
    const own = childrenOf(node);
    if (!isAnd[node]) {
      for (const child of own) contexts[child] += outside;
    } else if (counts[node] !== 0n) {
      const all = outside * counts[node];
      for (const child of own) contexts[child] += counts[child] === 1n ? all : all / counts[child];
    } else {
      const dead = own.filter((child) => counts[child] === 0n);
      if (dead.length > 1) continue;
      contexts[dead[0]] += own.reduce((total, child) => total * (counts[child] || 1n), outside);
    }
  }
  return contexts;
}

function leastCosts(counts) {
  const least = costs.leaves.map(BigInt);
  for (let node = leaves; node <= root; node++) {
    let total = isAnd[node] ? 0n : null;
    for (const child of counts[node] === 0n ? [] : childrenOf(node)) {
      if (isAnd[node]) total += least[child];
      else if (counts[child] !== 0n && (total === null || least[child] < total)) total = least[child];
    }
    least.push(total);
  }
  return least;
}

// A whole solution, in which `pick` says which child of each disjunction to follow.
function completed(choices, pick) {
  const reached = new Set();
  const pending = [root];
  for (const node of pending) {
    if (node < leaves) reached.add(node);
    else if (isAnd[node]) for (const child of childrenOf(node)) pending.push(child);
    else pending.push(pick(node));
  }
  const values = variables.map((v, x) => [x, v.leaves.findIndex((leaf) => reached.has(leaf))]);
  return new Map([...choices, ...values]);
}

function randomBelow(limit) {
  const bits = limit.toString(2).length;
  for (;;) {
    const words = crypto.getRandomValues(new BigUint64Array(Math.ceil(bits / 64)));
    const number = BigInt.asUintN(bits, words.reduce((high, low) => (high << 64n) | low, 0n));
    if (number < limit) return number;
  }
}

// A minimal set of choices that rules a value out.
function blockers(choices, x, k) {
  if (variables[x].leaves[k] < 0) return [];
  const needed = new Map([...choices, [x, k]]);
  for (const [y, chosen] of choices) {
    if (y === x) continue;
    needed.delete(y);
    if (isPossible(needed)) needed.set(y, chosen);
  }
  return [...needed].filter(([y]) => y !== x);
}

// The page.

const HELP = "Choose a value, or choose it again to let it go. Under each is how many solutions it leaves.";
const grouped = new Intl.NumberFormat("en").format;
const element = (id) => document.getElementById(id);
const named = ([x, k]) => `${variables[x].name} = ${variables[x].values[k]}`;
const history = [];
let choices = new Map();
let counts = [];

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function say(text) {
  element("message").textContent = text;
}

function explain(x, k) {
  const button = buttons[x][k];
  if (button.ariaDisabled !== "true") return;
  if (!button.title) {
    const reasons = blockers(choices, x, k).map(named).join(" and ");
    button.title = `${named([x, k])} is ${reasons ? `ruled out by ${reasons}` : "in no solution"}.`;
  }
  say(button.title);
}

function press(x, k) {
  if (buttons[x][k].ariaDisabled === "true") return explain(x, k);
  const next = new Map(choices);
  next.delete(x);
  change(choices.get(x) === k ? next : next.set(x, k));
}

// Tab goes from one variable to the next, and the arrow keys go through its values.
function move(event, x) {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const shown = buttons[x].filter((button) => !button.hidden);
  shown.at((shown.indexOf(event.target) + step) % shown.length).focus();
  event.preventDefault();
}

function makeTabStop(own, stop) {
  for (const button of own) button.tabIndex = button === stop ? 0 : -1;
}

const buttons = variables.map((variable, x) => {
  const group = add(document.querySelector("main"), "fieldset");
  add(group, "legend", variable.name);
  const row = add(group, "div");
  row.addEventListener("keydown", (event) => move(event, x));
  return variable.values.map((value, k) => {
    const button = add(row, "button");
    add(button, "span", value);
    add(button, "small");
    button.tabIndex = k ? -1 : 0;
    button.addEventListener("click", () => press(x, k));
    button.addEventListener("mouseenter", () => explain(x, k));
    button.addEventListener("focus", () => {
      makeTabStop(buttons[x], button);
      explain(x, k);
    });
    return button;
  });
});

function decimal(numerator, denominator) {
  const size = numerator < 0n ? -numerator : numerator;
  const digits = ((size * 2n * 10n ** 9n + denominator) / (2n * denominator)).toString().padStart(10, "0");
  const fraction = digits.slice(-9).replace(/0+$/, "");
  return `${numerator < 0n ? "-" : ""}${grouped(BigInt(digits.slice(0, -9)))}${fraction && `.${fraction}`}`;
}

function show() {
  counts = countUp(choices);
  const contexts = countDown(counts);
  const total = counts[root];
  let summary = `${grouped(total)} ${total === 1n ? "solution" : "solutions"}`;
  if (costs && total) {
    const least = BigInt(costs.sign) * (leastCosts(counts)[root] + BigInt(costs.constant));
    summary += `; ${costs.sign > 0 ? "the cheapest costs" : "the best is worth"} ${decimal(least, BigInt(costs.scale))}`;
  }
  element("total").textContent = summary;
  buttons.forEach((own, x) => {
    own.forEach((button, k) => {
      const count = contexts[variables[x].leaves[k]] ?? 0n;
      const state = `${count} ${choices.get(x) === k} ${count === total}`;
      button.removeAttribute("title");
      if (button.state === state) return;
      button.state = state;
      button.lastChild.textContent = grouped(count);
      button.ariaPressed = String(choices.get(x) === k);
      button.ariaDisabled = String(count === 0n);
      button.classList.toggle("implied", count > 0n && count === total && !choices.has(x));
    });
  });
  element("undo").ariaDisabled = String(!history.length);
  element("reset").ariaDisabled = String(!choices.size);
  const pairs = [...choices].map(([x, k]) => [variables[x].name, variables[x].values[k]]);
  window.history.replaceState(null, "", `#${new URLSearchParams(pairs)}`);
  say(total ? HELP : "Nothing can be chosen, since the constraints cannot all hold.");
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
  const matches = (text) => text.toLowerCase().includes(event.target.value.trim().toLowerCase());
  document.querySelectorAll("fieldset").forEach((group, x) => {
    const { name, values } = variables[x];
    buttons[x].forEach((button, k) => {
      button.hidden = !matches(name) && !matches(values[k]);
    });
    const shown = buttons[x].find((button) => !button.hidden);
    makeTabStop(buttons[x], shown);
    group.hidden = !shown;
  });
});
element("best").hidden = !costs;
element("best").textContent = costs?.sign < 0 ? "Complete with the best" : "Complete with the cheapest";
window.addEventListener("hashchange", () => {
  history.push(choices);
  readAddress();
});
readAddress();
if (data.costsLeftOut) say(`${HELP} The costs are too intricate for this page, and are left out.`);
