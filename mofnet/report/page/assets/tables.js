// The tables of a plan, of a comparison and of a stretch of the front.
const MOST_ROWS = 300, MOST_ROUTE_NAMES = 40;
const isDetail = (title) => / per unit$|^(arrives|lost|first plan|last plan|plans|shifts)$|^most ./.test(title); // a phone leaves these columns out
const KIND_NOTES = [
  "Extreme: the best plan over a range of prices.",
  "Supported: among the best plans at some prices.",
  "Unsupported: no plan beats it in everything, but no prices would pick it. Only a limit finds it.",
  "Unproven: a plan that was not found may beat it.",
  "Unclassified: no plan beats it in everything. It is not known whether prices would pick it.",
];
const nameAt = (column, item) => data.naming[column][1][data.naming[column][2][item]];
const namesOf = (item, columns = data.planColumns) => columns.map((column) => nameAt(column, item));
const NAMING = data.planColumns.map((column) => data.naming[column][0]);
const NUMBERED = data.twinned ? ["arc"] : [], numberOf = (item) => (data.twinned ? [data.arcs[item]] : []);
const ROW_HEADER = [...NUMBERED, ...NAMING];
const isFree = (item) => data.costs.every((cost) => !cost[item]);
// Lanes that cost nothing go last: they only follow the others.
const bySum = (size) => (a, b) => isFree(a[0]) - isFree(b[0]) || Math.abs(sumOf(b, size)) - Math.abs(sumOf(a, size));
const stepText = (text) => (isLong(text) ? grouped(text) : rounded(Number(text)));
const listed = () => items.filter((item) => !unlisted.has(item) && inPeriod(drawing.period[item]));
const periodWords = () => (state.period === null ? "" : ` in period ${drawing.periods[state.period]}`);

// While all periods are shown, the items of one lane make one row. Otherwise each is a group by itself.
const isSummed = () => state.period === null && drawing.periods.length > 0;

function byLane(some) {
  const groups = new Map(), apart = [...data.naming.keys()].filter((column) => ["product", "constraint"].includes(data.naming[column][0]));
  for (const item of some) {
    const key = isSummed() ? JSON.stringify([drawing.lane[item], data.itemKinds[item], ...namesOf(item, apart)]) : item;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

function groupNames(group, columns = data.planColumns) {
  const isSpread = (column) => group.length > 1 && data.naming[column][0] === "period";
  return [...numberOf(group[0]), ...columns.map((column) => (isSpread(column) ? counted(group.length, "period") : nameAt(column, group[0])))];
}

// A phone has all the names of a row in one cell. They are given by their titles.
function inOneCell(names, isHeader) {
  if (!names.has("from")) return [...names.values()].filter((name) => name !== "").join(", ");
  if (isHeader) return "lane";
  const ends = [...new Set([names.get("from"), names.get("to")])].filter((name) => name !== "").join(" → ");
  const others = [...names].filter(([title, name]) => !["arc", "from", "to"].includes(title) && name !== "" && name !== "lane");
  const words = others.map(([title, name]) => (title === "period" && !/periods$/.test(name) ? `period ${name}` : name));
  return [ends, ...words, names.get("arc") && `arc ${names.get("arc")}`].filter(Boolean).join(", ");
}

// `cellsOf` makes the cells of a row, and the first so many `names` are words. A column that says nothing is left out.
function fillTable(id, header, rows, cellsOf, names) {
  const body = rows.slice(0, MOST_ROWS).map(cellsOf);
  const columns = [...header.keys()].filter((i) => body.some((cells) => cells[i] !== "" && !(header[i] === "kind" && cells[i] === "lane")));
  const line = (cells, tag) => {
    const row = document.createElement("tr");
    row.append(...columns.map((i) => element(tag, { textContent: cells[i], className: (i < names ? "name" : "") + (isDetail(header[i]) ? " detail" : "") })));
    const named = columns.filter((i) => i < names && !isDetail(header[i])).map((i) => [header[i], cells[i]]);
    if (names && row.firstChild) row.firstChild.dataset.names = inOneCell(new Map(named), tag === "th");
    return row;
  };
  byId(id).replaceChildren(...(rows.length ? [line(header, "th")] : []), ...body.map((cells) => line(cells, "td")));
  if (byId(`${id}-note`)) byId(`${id}-note`).textContent = rows.length > MOST_ROWS ? `The first ${show(MOST_ROWS)} of ${show(rows.length)} are listed.` : "";
}

// The lanes in the order of travel, if they are one route.
function asRoute(used) {
  const leaving = new Map(used.map((item) => [drawing.tails[item], item])), entered = new Set(used.map((item) => drawing.heads[item])), route = [];
  let item = used.find((each) => !entered.has(drawing.tails[each]));
  for (; item !== undefined && route.length <= used.length; item = leaving.get(drawing.heads[item])) route.push(item);
  return route.length === used.length ? route : null;
}

// By the names of its streets if it has those, and otherwise by its nodes.
function routeWords(route) {
  const street = data.naming.findIndex(([name]) => name === "name"), nodes = [nameAt(0, route[0]), ...route.map((item) => nameAt(1, item))];
  const names = street < 0 ? nodes : route.map((item) => nameAt(street, item)).filter((name, i, all) => name && name !== all[i - 1]);
  const shown = names.length > MOST_ROUTE_NAMES ? [...names.slice(0, MOST_ROUTE_NAMES / 2), "…", ...names.slice(-MOST_ROUTE_NAMES / 2)] : names;
  return `Route: ${shown.join(" → ")}`;
}

function drawPlan(flow) {
  const plan = state.chosen, inUse = listed().filter((item) => flow[item]), route = isSummed() ? null : asRoute(inUse);
  const used = route ? byLane(route) : byLane(inUse).sort(bySum((item) => flow[item]));
  byId("plan-title").textContent = `Plan ${data.numbers[plan]}${isSummed() ? ", summed over all periods" : periodWords()}`;
  const kind = mixtures.has(plan) ? "A mixture of the two, which meets the limit exactly." : KIND_NOTES[data.kinds[plan]];
  byId("kind").textContent = designs ? `${kind} ${openWords(plan)}` : kind;
  byId("route").textContent = data.trip && route?.length ? routeWords(route) : "";
  const cells = (group) => {
    const sent = sumOf(group, (item) => flow[item]), arrives = data.gains && sumOf(group, (item) => tidy(data.gains[item] * flow[item]));
    const full = group.filter((item) => isFull(item, flow[item])).length, own = data.capacity[group[0]];
    const capacity = group.length > 1 ? (full ? `full in ${show(full)}` : "") : full ? "full" : own === null ? "" : inFull(own);
    const totals = data.costs.map((cost) => inFull(sumOf(group, (item) => times(cost[item], flow[item]))));
    const perUnit = data.costs.map((cost) => (group.every((item) => cost[item] === cost[group[0]]) ? inFull(cost[group[0]]) : ""));
    return [...groupNames(group), inFull(sent), ...(data.gains ? [inFull(arrives), inFull(minus(sent, arrives))] : []), capacity, ...totals, ...perUnit];
  };
  const perUnit = data.objectives.map((name) => `${name} per unit`);
  fillTable("flows", [...ROW_HEADER, "flow", ...(data.gains ? ["arrives", "lost"] : []), "capacity", ...data.objectives, ...perUnit], used, cells, ROW_HEADER.length);
}

// It runs from the plan that is better in the first objective that differs, so it is the same in either order.
function tradeSentences(steps) {
  const moved = objectives.filter((k) => Number(steps[k])), loses = (k) => steps[k] * data.signs[k] > 0;
  const worse = moved.filter((k) => loses(k) === loses(moved[0])), better = moved.filter((k) => !worse.includes(k));
  const phrases = (some, rising, falling, side) =>
    inWords(some.map((k) => `${data.signs[k] === side ? rising : falling} ${data.objectives[k]} by ${stepText(steps[k]).replace("-", "")}`));
  if (!moved.length) return ["The plans have the same totals.", ""];
  if (!better.length) return [`One plan is no worse in anything: it ${phrases(worse, "raises", "lowers", -1)}.`, ""];
  const trade = `${phrases(worse, "raising", "lowering", 1)} ${phrases(better, "raises", "lowers", -1)}.`, [paid, cut] = [worse[0], better[0]];
  const price = `Each unit of ${data.objectives[cut]} ${data.signs[cut] < 0 ? "gained" : "saved"} takes ${brief(Math.abs(steps[paid] / steps[cut]))} of ${data.objectives[paid]}.`;
  return [trade[0].toUpperCase() + trade.slice(1), moved.length === 2 ? price : ""];
}

function drawComparison(flow, before) {
  const [from, to] = [state.pinned, state.chosen], both = before !== null && from !== to;
  byId("compare-title").textContent = both ? `From plan ${data.numbers[from]} to plan ${data.numbers[to]}` : "Compare two plans";
  byId("compare-hint").textContent = both ? "" : before ? "Now choose another plan." : "Press the button and choose another plan, or shift-click a second point.";
  byId("unpin").disabled = !before;
  const steps = both ? objectives.map((k) => difference(k, to, from)) : [];
  [byId("trade").textContent, byId("price").textContent] = both ? tradeSentences(steps) : ["", ""];
  const titles = [`plan ${data.numbers[from]}`, `plan ${data.numbers[to]}`, "change"];
  const totals = (k) => [data.objectives[k], total(k, from), total(k, to), (steps[k] > 0 ? "+" : "") + stepText(steps[k])];
  fillTable("differences", ["", ...titles], [...steps.keys()], totals, 1);
  const change = (item) => minus(flow[item], before[item]);
  const changed = both ? byLane(listed().filter(change)).sort(bySum(change)) : [];
  const cells = (group) => [
    ...groupNames(group), ...[before, flow].map((each) => inFull(sumOf(group, (item) => each[item]))), signed(sumOf(group, change)),
    ...data.costs.map((cost) => signed(sumOf(group, (item) => times(cost[item], change(item))))),
  ];
  fillTable("changes", [...ROW_HEADER, ...titles, ...data.objectives], changed, cells, ROW_HEADER.length);
}

function drawRanges() {
  const { first, last } = state.ranges, groups = byLane(listed()), { least, most } = flowRanges(first, last, groups);
  const spread = (row) => minus(most[row], least[row]);
  const verdict = (row) => (!spread(row) ? "fixed" : least[row] > 0 || most[row] < 0 ? "always used" : "optional");
  const used = [...groups.keys()].filter((row) => least[row] || most[row]);
  used.sort((a, b) => isFree(groups[a][0]) - isFree(groups[b][0]) || spread(b) - spread(a));
  const [fixed, always, optional] = ["fixed", "always used", "optional"].map((word) => show(used.filter((row) => verdict(row) === word).length));
  const thinned = data.places[last] - data.places[first] > last - first ? " that are shown" : "";
  const lanes = isSummed() ? "Lanes, each summed over the periods," : `Lanes${periodWords()}`;
  byId("ranges-summary").textContent =
    `${lanes} across the ${counted(last - first + 1, "plan")}${thinned}: ${fixed} with a fixed flow, ${always} always used in varying amounts and ${optional} optional. The others are never used.`;
  const cells = (row) => [...groupNames(groups[row]), inFull(least[row]), inFull(most[row]), verdict(row)];
  fillTable("ranges", [...ROW_HEADER, "least", "most", "verdict"], used, cells, ROW_HEADER.length);
}

function download() {
  const text = (name) => `"${(/^'*\s*[=+\-@\t\r]/.test(name) && !/^[-+]?\d+(\.\d+)?$/.test(name) ? "'" : "") + name.replaceAll('"', '""')}"`;
  const line = (number, [from, to, ...labels], amount) => [number, from, to, amount, ...labels].join(",");
  const flow = flowOf(state.chosen), used = items.filter((item) => flow[item] && !unlisted.has(item));
  const header = line("arc", ["from", "to", ...NAMING.slice(2).map(text)], "flow");
  const lines = used.map((item) => line(data.arcs[item], namesOf(item).map(text), flow[item]));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff" + [header, ...lines, ""].join("\n")], { type: "text/csv" }));
  link.download = `plan-${data.numbers[state.chosen]}.csv`;
  link.click();
}
