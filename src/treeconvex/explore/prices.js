// What each option costs. A price that rests on other choices is a range until those are made.

const costWeights = costs?.leaves.map(BigInt);
const tablesOf = variables.map(() => []);
for (const table of data.prices?.tables ?? []) tablesOf[table.owner].push(table);

// A fraction as digits. Amounts with cents show both of them.
function decimal(numerator, denominator) {
  const size = numerator < 0n ? -numerator : numerator;
  const digits = ((size * 2n * 10n ** 9n + denominator) / (2n * denominator)).toString().padStart(10, "0");
  const fraction = digits.slice(-9).replace(/0+$/, "");
  return `${numerator < 0n ? "-" : ""}${BigInt(digits.slice(0, -9))}${fraction && `.${fraction.padEnd(2, "0")}`}`;
}

const withCommas = (digits) => digits.replace(/\d+/, (whole) => grouped(BigInt(whole)));
const priceDigits = (price) => decimal(price, BigInt(data.prices.scale));

// For each value of x, its least and greatest price, or null. `isLeft` is asked of other variables.
function priceRanges(x, isLeft) {
  let sums = variables[x].values.map(() => (tablesOf[x].length ? [0n, 0n] : null));
  for (const { scope, rows } of tablesOf[x]) {
    const ranges = sums.map(() => null);
    for (const row of rows) {
      if (!scope.every((y, slot) => y === x || isLeft(y, row[slot]))) continue;
      const k = row[scope.indexOf(x)];
      const price = BigInt(row.at(-1));
      const [least, most] = ranges[k] ?? [price, price];
      ranges[k] = [price < least ? price : least, price > most ? price : most];
    }
    sums = sums.map((sum, k) => sum && ranges[k] && [sum[0] + ranges[k][0], sum[1] + ranges[k][1]]);
  }
  return sums;
}

function shownRange(range) {
  if (!range) return "";
  const [least, most] = range.map((price) => withCommas(priceDigits(price)));
  return least === most ? least : `${least} to ${most}`;
}

// The objective of the best solution that some counts leave.
function bestDigits(counts) {
  const least = leastSums(counts, costWeights)[root] + BigInt(costs.constant);
  return decimal(BigInt(costs.sign) * least, BigInt(costs.scale));
}
