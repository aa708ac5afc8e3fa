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

// The least sum of the leaves' weights below each node.
function leastSums(counts, weights) {
  const least = [...weights];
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

// The solution with the least sum of weights.
function lightest(counts, weights) {
  const least = leastSums(counts, weights);
  return completed((node) => childrenOf(node).find((child) => counts[child] && least[child] === least[node]));
}

// The solution that has the most of some wanted values, one for each variable.
function nearest(counts, wanted) {
  const weights = new Array(leaves).fill(0n);
  variables.forEach((variable, x) => {
    variable.leaves.forEach((leaf, k) => {
      if (leaf >= 0 && k !== wanted(x)) weights[leaf] = 1n;
    });
  });
  return lightest(counts, weights);
}

function atRandom(counts) {
  return completed((node) => {
    let ticket = randomBelow(counts[node]);
    return childrenOf(node).find((child) => {
      ticket -= counts[child];
      return ticket < 0n;
    });
  });
}

// A whole solution, in which `pick` says which child of each disjunction to follow.
function completed(pick) {
  const reached = new Set();
  const pending = [root];
  for (const node of pending) {
    if (node < leaves) reached.add(node);
    else if (isAnd[node]) for (const child of childrenOf(node)) pending.push(child);
    else pending.push(pick(node));
  }
  return new Map(variables.map((v, x) => [x, v.leaves.findIndex((leaf) => reached.has(leaf))]));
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
