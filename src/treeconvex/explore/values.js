// A button for each value of each variable. On a long page each variable folds to one line.

const MOST_OPEN_VALUES = 150;

function valuesView(main) {
  const folds = choosable.reduce((total, x) => total + variables[x].values.length, 0) > MOST_OPEN_VALUES;
  const states = [];

  function explain(x, k) {
    const button = buttons[x][k];
    if (button.ariaDisabled !== "true") return;
    button.title ||= whyNot(x, k);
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

  const holders = [];
  const buttons = variables.map((variable, x) => {
    if (variable.isPrice) return [];
    const fold = folds ? add(main, "details") : null;
    if (fold) states[x] = add(add(fold, "summary", `${variable.name} `), "small");
    const group = add(fold ?? main, "fieldset");
    holders[x] = fold ?? group;
    add(group, "legend", variable.name);
    const row = add(group, "div");
    row.addEventListener("keydown", (event) => move(event, x));
    return variable.values.map((value, k) => {
      const button = add(row, "button");
      add(button, "span", value);
      if (variable.labels?.[k]) add(button, "small", variable.labels[k]).className = "label";
      add(button, "b");
      add(button, "small").className = "count";
      button.tabIndex = k ? -1 : 0;
      button.addEventListener("click", () => press(x, k));
      button.addEventListener("mouseenter", () => explain(x, k));
      button.addEventListener("mouseleave", () => button.title && say(""));
      button.addEventListener("focus", () => {
        makeTabStop(buttons[x], button);
        explain(x, k);
      });
      return button;
    });
  });

  function show() {
    for (const x of choosable) {
      const prices = priceRanges(x, isLeft);
      const how = howSettled(x);
      buttons[x].forEach((button, k) => {
        const count = countOf(x, k);
        const look = valueIn(x) === k ? how : "";
        const state = `${shownCount(count)} ${look} ${prices[k]}`;
        button.removeAttribute("title");
        if (button.state === state) return;
        button.state = state;
        button.lastChild.textContent = shownCount(count);
        button.lastChild.previousSibling.textContent = shownRange(prices[k]);
        button.ariaPressed = String(look === "chosen");
        button.ariaDisabled = String(count === 0n);
        button.className = look;
      });
      if (!folds) continue;
      const { values } = variables[x];
      states[x].className = how;
      states[x].textContent =
        how === "open" ? `${values.filter((_, k) => countOf(x, k)).length} options` : `= ${values[valueIn(x)]}, ${HOW[how]}`;
    }
  }

  let wasSearching = false;

  function filter(matches, isOnlyOpen) {
    for (const x of choosable) {
      const { name, values, labels } = variables[x];
      buttons[x].forEach((button, k) => {
        button.hidden = Boolean(matches) && ![name, values[k], labels?.[k] ?? ""].some(matches);
      });
      const shown = buttons[x].filter((button) => !button.hidden);
      if (!shown.some((button) => button.tabIndex === 0)) makeTabStop(buttons[x], shown[0]);
      holders[x].hidden = !shown.length || (isOnlyOpen && !isOpen(x));
      if (matches || wasSearching) holders[x].open = Boolean(matches);
    }
    wasSearching = Boolean(matches);
    return choosable.some((x) => !holders[x].hidden);
  }

  function tally(rows) {
    const count = (how) => grouped(rows.filter((row) => row.how === how).length);
    return `You chose ${count(HOW.chosen)}, ${count(HOW.forced)} followed, and ${filled ? `${count(HOW.filled)} were filled in` : `${grouped(choosable.length - rows.length)} are open`}.`;
  }

  const under = data.prices ? "its price, and how many solutions it leaves" : "how many solutions it leaves";
  const help = `Choose a value, or choose it again to let it go. Under each is ${under}.`;
  return { show, filter, tally, help, isListed: () => true, spelt: (text) => text };
}
