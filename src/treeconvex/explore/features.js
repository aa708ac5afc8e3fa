// A feature model as a tree that folds. A feature's children are made when it is first opened.

const MOST_FOUND = 200;

function featuresView(main) {
  const groupsOf = variables.map(() => []);
  const parentOf = new Map();
  const alternativesOf = new Map();
  for (const [parent, members, least, most] of data.groups) {
    groupsOf[parent].push([members, least, most]);
    for (const x of members) {
      parentOf.set(x, parent);
      if (most === 1 && members.length > 1) alternativesOf.set(x, members);
    }
  }
  const rows = new Map();

  // From the root down to a feature.
  function pathTo(x) {
    const path = [x];
    while (parentOf.has(path[0])) path.unshift(parentOf.get(path[0]));
    return path;
  }

  // Choosing an alternative lets go of the others, and of all that was chosen under them.
  function withOn(x) {
    const path = pathTo(x);
    const rivals = new Set(path.flatMap((y) => alternativesOf.get(y) ?? []).filter((y) => !path.includes(y)));
    const kept = [...choices].filter(([y]) => !rivals.size || !pathTo(y).some((z) => rivals.has(z)));
    return new Map([...kept, [x, 1]]);
  }

  function choose(x, k) {
    const next = k ? withOn(x) : new Map([...choices, [x, 0]]);
    if (choices.get(x) === k) next.delete(x);
    if (isPossible(next)) return change(next);
    show();
    say(whyNot(x, k, next));
  }

  // A box that is ticked, but not by the user, is clicked to switch the feature off.
  function press(x) {
    const isToConfirm = alternativesOf.has(x) && howSettled(x) === "filled";
    choose(x, valueIn(x) === 1 && !choices.has(x) && !isToConfirm ? 0 : 1);
  }

  function stateOf(x) {
    const how = howSettled(x);
    if (how === "chosen") return valueIn(x) ? ["chosen", "chosen"] : ["chosen off", "switched off"];
    if (how === "filled") return ["", ""];
    if (how === "open") return ["", shownCount(countOf(x, 1))];
    if (valueIn(x)) return ["forced", "needed"];
    const next = withOn(x);
    return next.size <= choices.size && isPossible(next) ? ["", ""] : ["forced off", "ruled out"];
  }

  function paint({ line, box, state, off }, x) {
    box.checked = valueIn(x) === 1;
    [line.className, state.textContent] = stateOf(x);
    off.hidden = alternativesOf.has(x) || !(isOpen(x) || choices.get(x) === 0);
    off.ariaPressed = String(choices.get(x) === 0);
  }

  // The name of a group is no label, so that a click on it opens the group.
  function addRow(line, x, isGroup) {
    const { name } = variables[x];
    const holder = isGroup ? line : add(line, "label");
    const box = add(holder, "input");
    box.type = alternativesOf.has(x) ? "radio" : "checkbox";
    box.ariaLabel = name;
    box.addEventListener("click", () => press(x));
    add(holder, "span", name);
    const row = { line, box, state: add(line, "small"), off: add(line, "button", "off") };
    row.off.ariaLabel = `Switch ${name} off`;
    row.off.addEventListener("click", () => choose(x, 0));
    rows.set(row, x);
    paint(row, x);
    return box;
  }

  const boxInTree = new Map();
  const openers = new Map();

  function addFeature(parent, x) {
    if (!groupsOf[x].length) return boxInTree.set(x, addRow(add(parent, "div"), x, false));
    const fold = add(parent, "details");
    boxInTree.set(x, addRow(add(fold, "summary"), x, true));
    const addChildren = () => {
      for (const [members, least, most] of fold.children.length > 1 ? [] : groupsOf[x]) {
        const list = add(fold, "section");
        const isFree = most >= members.length;
        if (least < members.length && (least || !isFree)) {
          add(list, "small", `choose ${isFree ? `at least ${least}` : least === most ? least : `${least} to ${most}`}`);
        }
        for (const member of members) addFeature(list, member);
      }
    };
    fold.addEventListener("toggle", addChildren);
    openers.set(x, () => {
      addChildren();
      fold.open = true;
    });
  }

  function leadTo(x) {
    element("search").value = "";
    element("open").checked = false;
    filter(null, false);
    for (const y of pathTo(x)) openers.get(y)?.();
    boxInTree.get(x).focus();
    boxInTree.get(x).scrollIntoView({ block: "center" });
  }

  const tree = add(main, "div");
  const found = add(main, "div");
  main.className = "features";
  addFeature(tree, 0);
  openers.get(0)?.();

  function show() {
    for (const [row, x] of rows) row.line.isConnected ? paint(row, x) : rows.delete(row);
  }

  let listed = "";

  function filter(matches, isOnlyOpen) {
    tree.hidden = Boolean(matches) || isOnlyOpen;
    const all = tree.hidden ? choosable.filter((x) => (!matches || matches(variables[x].name)) && (!isOnlyOpen || isOpen(x))) : [];
    // The same results stay as they are, and so keep the keyboard's focus.
    if (listed !== all.join()) found.replaceChildren();
    for (const x of listed === all.join() ? [] : all.slice(0, MOST_FOUND)) {
      const result = add(found, "div");
      addRow(add(result, "div"), x, false);
      const above = pathTo(x).slice(0, -1);
      const path = add(result, "button", `in ${above.map((y) => variables[y].name).join(" › ") || "the tree"}`);
      path.className = "path";
      path.addEventListener("click", () => leadTo(x));
      if (x === all[MOST_FOUND - 1] && all.length > MOST_FOUND) add(found, "p", `There are ${grouped(all.length - MOST_FOUND)} more.`);
    }
    listed = all.join();
    return !tree.hidden || all.length > 0;
  }

  function tally(settled) {
    const on = settled.filter(({ k }) => k).length;
    const open = variables.length - settled.length;
    return `Features: ${grouped(on)} on, ${grouped(settled.length - on)} off${open ? `, ${grouped(open)} open` : ""}. You chose ${grouped(choices.size)}.`;
  }

  return {
    show,
    filter,
    tally,
    help: "Choose a feature, or choose it again to let it go. Beside each is how many solutions have it.",
    isListed: ({ x, k }) => k === 1 || choices.has(x),
    spelt: (text) => (text === "True" ? "on" : "off"),
  };
}
