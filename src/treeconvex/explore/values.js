// A button for each value of each variable. On a long page each variable folds to one line.

const MOST_OPEN_VALUES = 150;

function valuesView(main) {
  const folds = variables.reduce((total, { values }) => total + values.length, 0) > MOST_OPEN_VALUES;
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
    const fold = folds ? add(main, "details") : null;
    if (fold) states.push(add(add(fold, "summary", `${variable.name} `), "small"));
    const group = add(fold ?? main, "fieldset");
    holders.push(fold ?? group);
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

  function show() {
    buttons.forEach((own, x) => {
      own.forEach((button, k) => {
        const count = countOf(x, k);
        const state = `${shownCount(count)} ${choices.get(x) === k} ${count === total}`;
        button.removeAttribute("title");
        if (button.state === state) return;
        button.state = state;
        button.lastChild.textContent = shownCount(count);
        button.ariaPressed = String(choices.get(x) === k);
        button.ariaDisabled = String(count === 0n);
        button.classList.toggle("implied", count > 0n && count === total && !choices.has(x));
      });
      if (!folds) return;
      const left = variables[x].values.filter((_, k) => countOf(x, k));
      const only = choices.has(x) ? variables[x].values[choices.get(x)] : left.length === 1 ? left[0] : null;
      states[x].textContent = only === null ? `${left.length} options` : `= ${only}`;
    });
  }

  function search(matches, isEmpty) {
    variables.forEach(({ name, values }, x) => {
      buttons[x].forEach((button, k) => {
        button.hidden = !matches(name) && !matches(values[k]);
      });
      const shown = buttons[x].find((button) => !button.hidden);
      makeTabStop(buttons[x], shown);
      holders[x].hidden = !shown;
      holders[x].open = !isEmpty;
    });
  }

  return { show, search, help: "Choose a value, or choose it again to let it go. Under each is how many solutions it leaves." };
}
