// The configuration as a table, which can be copied, printed and saved once it is finished.

const HOW = { chosen: "chosen", forced: "forced", filled: "filled in" };

// A row for each variable that has its value.
function settledRows() {
  return choosable.flatMap((x) => {
    const k = valueIn(x);
    if (k === null) return [];
    const { name, values, labels, plain } = variables[x];
    const price = priceRanges(x, isLeft)[k];
    return [{ x, k, name, text: values[k], value: plain?.[k] ?? values[k], label: labels?.[k] ?? "", price, how: HOW[howSettled(x)] }];
  });
}

function showResult(rows) {
  const listed = rows.filter(view.isListed);
  const body = element("rows");
  body.replaceChildren();
  for (const { name, text, label, price, how } of listed) {
    const row = add(body, "tr");
    add(row, "th", name).scope = "row";
    const value = add(row, "td", view.spelt(text));
    if (label) add(value, "small", label);
    add(row, "td", shownRange(price)).className = "price";
    add(row, "td", how);
  }
  element("result").hidden = !choices.size && !isFinished();
  element("see").hidden = element("result").hidden;
  element("result").classList.toggle("unpriced", !data.prices);
  element("heading").textContent = isFinished() ? "Your configuration" : "Your configuration so far";
  element("made").textContent = view.tally(rows);
  element("sum").textContent = isFinished() && costs ? `Total: ${withCommas(finalDigits())}` : "";
  for (const id of ["copy", "print", "csv", "json"]) element(id).disabled = !isFinished();
}

const finalDigits = () => bestDigits(filled ? countUp(filled) : counts);

function asText() {
  const lines = settledRows()
    .filter(view.isListed)
    .map(({ name, text, label, price }) => [name, view.spelt(text), label, shownRange(price)].filter(Boolean).join("\t"));
  return [data.title, ...lines, ...(costs ? [element("sum").textContent] : [])].join("\n");
}

// A spreadsheet would run text that begins like a formula, so that gets an apostrophe.
function csvCell(text) {
  const isFormula = /^\s*[=+\-@]/.test(text) && !/^-\d+(\.\d+)?$/.test(text);
  const guarded = isFormula ? `'${text}` : text;
  return /[",\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function asCsv() {
  const rows = settledRows().map(({ name, text, label, price, how }) => [name, text, label, price ? priceDigits(price[0]) : "", how]);
  const table = [["variable", "value", "label", "price", "how"], ...rows];
  if (costs) table.push(["Total", "", "", finalDigits(), ""]);
  return `\ufeff${table.map((row) => row.map(csvCell).join(",")).join("\r\n")}\r\n`;
}

// The solution is whole, with any variable that is a price. The total is text, which stays exact.
function asJson() {
  const entry = ({ name, values, plain }, x) => [name, plain?.[valueIn(x)] ?? values[valueIn(x)]];
  const record = {
    solution: Object.fromEntries(variables.map(entry)),
    chosen: [...choices.keys()].map((x) => variables[x].name),
    total: costs ? finalDigits() : undefined,
  };
  return `${JSON.stringify(record, null, 2)}\n`;
}

function save(text, suffix, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = `${data.title.replace(/\.\w+$/, "")}-configuration.${suffix}`;
  link.click();
}

async function copy() {
  try {
    await navigator.clipboard.writeText(asText());
    say("The configuration is copied.");
  } catch {
    getSelection().selectAllChildren(element("rows"));
    say("The browser would not copy it. It is selected, for you to copy.");
  }
}
