// A feature model as a tree that folds. A feature's children are made when it is first opened.

const MOST_FOUND = 200;

function featuresView(main) {
  const groupsOf = variables.map(() => []);
  const siblings = new Map();
  for (const [parent, members, least, most] of data.groups) {
    groupsOf[parent].push([members, least, most]);
    if (most === 1 && members.length > 1) for (const x of members) siblings.set(x, members);
  }
  const boxes = new Map();
  const stateOf = (x) => choices.get(x) ?? (!countOf(x, 0) ? 1 : !countOf(x, 1) ? 0 : null);

  // Choosing an alternative lets go of the one that was chosen.
  function press(x) {
    const next = new Map(choices);
    const wanted = choices.has(x) ? null : stateOf(x) === 1 ? 0 : 1;
    for (const y of wanted === 1 ? (siblings.get(x) ?? [x]) : [x]) if (y === x || next.get(y)) next.delete(y);
    if (wanted !== null) next.set(x, wanted);
    if (isPossible(next)) return change(next);
    show();
    say(whyNot(x, wanted));
  }

  function paint(box, x) {
    const state = stateOf(x);
    box.checked = state === 1;
    box.parentNode.className = choices.has(x) ? "chosen" : state === null ? "" : `forced-${state}`;
    box.parentNode.lastChild.textContent =
      state === null ? shownCount(countOf(x, 1)) : choices.has(x) ? "chosen" : state ? "needed" : "ruled out";
  }

  function addBox(parent, x) {
    const label = add(parent, "label");
    const box = add(label, "input");
    box.type = siblings.has(x) ? "radio" : "checkbox";
    box.addEventListener("click", () => press(x));
    add(label, "span", variables[x].name);
    add(label, "small");
    boxes.set(box, x);
    paint(box, x);
  }

  function addFeature(parent, x) {
    if (!groupsOf[x].length) return addBox(add(parent, "div"), x);
    const fold = add(parent, "details");
    addBox(add(fold, "summary"), x);
    const fill = () => {
      for (const [members, least, most] of groupsOf[x]) {
        const list = add(fold, "section");
        const isFree = most >= members.length;
        if (least < members.length && (least || !isFree)) {
          add(list, "small", `choose ${isFree ? `at least ${least}` : least === most ? least : `${least} to ${most}`}`);
        }
        for (const member of members) addFeature(list, member);
      }
    };
    fold.addEventListener("toggle", fill, { once: true });
    return fold;
  }

  const tree = add(main, "div");
  const found = add(main, "div");
  main.className = "features";
  addFeature(tree, 0).open = true;

  function show() {
    for (const [box, x] of boxes) box.isConnected ? paint(box, x) : boxes.delete(box);
  }

  function search(matches, isEmpty) {
    const all = isEmpty ? [] : [...variables.keys()].filter((x) => matches(variables[x].name));
    tree.hidden = !isEmpty;
    found.replaceChildren();
    for (const x of all.slice(0, MOST_FOUND)) addBox(add(found, "div"), x);
    if (all.length > MOST_FOUND) add(found, "p", `${grouped(all.length - MOST_FOUND)} more match.`);
  }

  return { show, search, help: "Choose a feature, or choose it again to let it go. Beside each is how many solutions have it." };
}
