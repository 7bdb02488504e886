// The plans, their totals and their flows. A flow has an amount for each item: an arc, the supply of a source, a shared capacity or a constraint.
const byId = (id) => document.getElementById(id);
const picked = (id) => byId(id).selectedIndex;
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const data = JSON.parse(byId("data").textContent), drawing = data.drawing;
const values = data.totals.map((column) => column.map(Number));
const plans = [...data.numbers.keys()], objectives = [...values.keys()], items = [...data.arcs.keys()];
const [BACK, THROUGH, STOCK, UNMET, SUPPLY, SHARED, AT_MOST, AT_LEAST] = [1, 2, 3, 4, 5, 6, 7, 8];
const unlisted = new Set(data.unlisted);
const state = { chosen: data.start, pinned: null, period: null, limits: objectives.map(() => null), prices: objectives.map(() => null) };
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const [INK, GREY, MORE, LESS] = ["#1d2730", "#8496a1", "#0072b2", "#d55e00"];
const COLOURS = ["#5b6a74", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31", "#b9c4ca"];

// Totals come as text, since a number holds only 15 digits. A mixture has none.
const isLong = (text) => text !== undefined && !/e/.test(text) && data.exact;
const total = (k, plan) => (isLong(data.totals[k][plan]) ? grouped(data.totals[k][plan]) : rounded(values[k][plan]));

function difference(k, to, from) {
  const texts = [data.totals[k][to], data.totals[k][from]];
  if (!texts.every(isLong)) return String(minus(values[k][to], values[k][from]));
  const places = Math.max(...texts.map((text) => (text.split(".")[1] ?? "").length));
  const [one, other] = texts.map((text) => BigInt(text.split(".")[0] + (text.split(".")[1] ?? "").padEnd(places, "0")));
  const digits = String(one < other ? other - one : one - other).padStart(places + 1, "0"), whole = digits.length - places;
  return (one < other ? "-" : "") + `${digits.slice(0, whole)}.${digits.slice(whole)}`.replace(/\.?0*$/, "");
}

const meetsLimits = (plan) => state.limits.every((limit, k) => limit === null || data.signs[k] * values[k][plan] <= data.signs[k] * limit);

function isFull(item, amount) {
  const capacity = data.capacity[item];
  if (capacity === null) return false;
  if (data.itemKinds[item] >= AT_MOST) return data.itemKinds[item] === AT_MOST ? amount >= capacity : amount <= capacity;
  return data.divisible ? amount >= capacity * (1 - 1e-11) : minus(amount, capacity) >= 0;
}

const inPeriod = (period) => state.period === null || period === state.period;
const nearestPlan = (number) => plans.reduce((best, plan) => (Math.abs(data.numbers[plan] - number) < Math.abs(data.numbers[best] - number) ? plan : best));

// On a divisible front of two objectives, a limit is met exactly by mixing two neighbours.
const mixtures = new Map();

function mixture(one, other, share) {
  const plan = values[0].length;
  values.forEach((column) => column.push(tidy(column[one] + share * (column[other] - column[one]))));
  data.numbers.push(`${data.numbers[one]}–${data.numbers[other]}`);
  data.kinds.push(1);
  mixtures.set(plan, [one, other, share]);
  return plan;
}

function neighbours(plan) {
  return mixtures.has(plan) ? mixtures.get(plan).slice(0, 2).sort((a, b) => a - b) : [plan - 1, plan + 1];
}

// Each plan is stored as its changes from the one before. `visit` gets each plan, its flow and the items that changed.
function replay(last, visit = () => {}) {
  const flow = items.map(() => 0);
  data.changes.slice(0, last + 1).forEach(([skips, amounts], plan) => {
    let item = 0;
    const changed = skips.map((skip) => (item += skip));
    changed.forEach((each, i) => (flow[each] = amounts[i]));
    visit(plan, flow, changed);
  });
  return flow;
}

function flowOf(plan) {
  if (!mixtures.has(plan)) return replay(plan);
  const [one, other, share] = mixtures.get(plan), far = replay(other);
  return withoutLoops(replay(one).map((amount, item) => (amount === far[item] ? amount : tidy(amount + share * (far[item] - amount)))));
}

const sumOf = (group, value) => (group.length === 1 ? value(group[0]) : tidy(group.reduce((sum, item) => sum + Number(value(item)), 0)));

// The least and the most total of each group of items, over a stretch of plans.
function flowRanges(first, last, groups) {
  const groupOf = items.map(() => -1), least = [], most = [];
  groups.forEach((group, place) => group.forEach((item) => (groupOf[item] = place)));
  replay(last, (plan, flow, changed) => {
    if (plan < first) return;
    for (const place of plan === first ? groups.keys() : new Set(changed.map((item) => groupOf[item]))) {
      if (place < 0) continue;
      const amount = sumOf(groups[place], (item) => flow[item]);
      if (plan === first || minus(amount, least[place]) < 0) least[place] = amount;
      if (plan === first || minus(amount, most[place]) > 0) most[place] = amount;
    }
  });
  return { least, most };
}

// Two plans may use free lines in opposite directions, and their mixture need carry only the difference.
function withoutLoops(flow) {
  const leaving = new Map(), finished = new Set();
  for (const [arc, least, tail, head] of data.free) if (flow[arc] > least) leaving.set(tail, [...(leaving.get(tail) ?? []), { arc, least, head }]);
  for (const root of leaving.keys()) {
    const nodes = [root], path = [];
    while (nodes.length) {
      const step = leaving.get(nodes.at(-1))?.at(-1);
      if (!step) {
        finished.add(nodes.pop());
        path.pop();
      } else if (flow[step.arc] <= step.least || finished.has(step.head)) {
        leaving.get(nodes.at(-1)).pop();
      } else if (nodes.includes(step.head)) {
        const start = nodes.indexOf(step.head), cycle = [...path.splice(start), step];
        const amount = Math.min(...cycle.map(({ arc, least }) => flow[arc] - least));
        for (const { arc, least } of cycle) flow[arc] = flow[arc] - least === amount ? least : tidy(flow[arc] - amount);
        nodes.length = start + 1;
      } else {
        nodes.push(step.head);
        path.push(step);
      }
    }
  }
  return flow;
}
