// The abatement curve, and what is worked out at a plan's prices: the worth of its bottlenecks, and the marginal costs.
const [SAVED, PRICE] = [2, 4]; // columns of a step
const MOST_BOTTLENECKS = 10; // that are listed and ringed, where there are more
const curve = () => data.curves[picked("cut")];

// The step that the chosen plan lies on, or has just finished.
function currentStep() {
  const { cut, plans: corners } = curve(), level = (plan) => data.signs[cut] * values[cut][plan];
  return corners.findIndex((plan) => level(plan) <= level(state.chosen)) - 1;
}

function drawSteps() {
  const { rows: [header, ...steps], axes, summary, logarithmic } = curve(), current = objectives.length === 2 ? currentStep() : -1;
  const widths = steps.map((step) => Number(step[SAVED]));
  let saved = 0;
  const trace = {
    type: "bar", x: widths.map((width) => (saved += width) - width), offset: 0, width: widths, y: steps.map((step) => step[PRICE]), hoverinfo: "text",
    hovertext: steps.map((step) => `plan ${step[0]} to ${step[1]}<br>${inert(axes[0])} ${inFull(step[SAVED])}<br>price ${brief(step[PRICE])}`),
    marker: { color: steps.map((_, step) => (step === current ? LESS : "#7fb8d8")), line: { color: MORE, width: steps.length > 60 ? 0 : 1 } },
  };
  byId("steps-summary").textContent = summary + (logarithmic ? " The scale of prices is logarithmic." : "") + (current >= 0 ? " The chosen plan is on the orange step." : "");
  byId("steps-plot").hidden = !steps.length;
  fillTable("steps", header, steps, (step) => step.map((cell, i) => (i < SAVED || i > PRICE ? cell : i === PRICE ? brief(cell) : inFull(cell))), 0);
  byId("steps").rows[current + 1]?.classList.toggle("marked", current >= 0);
  const yaxis = { ...plainAxis(axes[1].replace(" for each unit of ", " per ")), type: logarithmic ? "log" : "linear", dtick: logarithmic ? 1 : undefined };
  return Plotly.react("steps-plot", [trace], { xaxis: plainAxis(axes[0]), yaxis, hovermode: "x", uirevision: picked("cut"), margin: { l: 50, r: 10, t: 25, b: 45 } }, CONFIG);
}

// The chosen plan's own figures; or those of the nearest plan that has any, with words that say so.
function appraisal() {
  const ends = mixtures.has(state.chosen) ? neighbours(state.chosen) : [state.chosen], cut = 1 - data.paid;
  const own = ends.length === 1 || data.signs[cut] * (values[cut][ends[0]] - values[cut][ends[1]]) < 0 ? ends[0] : ends[1];
  const away = (plan) => Math.hypot(...objectives.map((k) => (values[k][plan] - values[k][own]) / (extents[k][1] - extents[k][0] || 1)));
  const known = plans.filter((plan) => data.appraisalOf[plan] >= 0), command = `mofnet solve with --point ${data.numbers[own]}`;
  if (!known.length) return { caution: `This network is too large to work out prices here: run ${command} and --bottlenecks or --marginal-costs.` };
  const plan = data.appraisalOf[own] >= 0 ? own : known.reduce((best, each) => (away(each) < away(best) ? each : best));
  const caution = plan === own ? "" : ` These are the prices of plan ${data.numbers[plan]}, the nearest that this page has; ${command} gives this plan's own.`;
  return { ...data.appraisals[data.appraisalOf[plan]], caution };
}

function marginalCostsBySite() {
  const { marginal } = state.appraisal, { site, period } = data.nodes;
  if (!marginal || data.nodes.product[0].length > 1 || (drawing.periods.length && state.period === null)) return new Map();
  return new Map([...site.keys()].filter((node) => inPeriod(period[node]) && marginal[node] !== null).map((node) => [site[node], marginal[node]]));
}

// A plan's bottlenecks, summed by lane, with the most valuable first. Of many, only the few that matter are shown.
function bottlenecksOf(flow) {
  const { worthNote, paying = [], worth } = state.appraisal, worthOf = new Map(paying.map((item, i) => [item, worth[i]]));
  const full = items.filter((item) => (inPeriod(drawing.period[item]) || data.itemKinds[item] >= AT_MOST) && isFull(item, flow[item]));
  const all = byLane(full).map((group) => ({ group, worth: sumOf(group, (item) => worthOf.get(item) ?? 0) }));
  all.sort((a, b) => b.worth - a.worth || b.group.length - a.group.length);
  return { count: all.length, shown: all.length <= MOST_BOTTLENECKS ? all : all.filter((bottleneck) => bottleneck.worth || !worthNote).slice(0, MOST_BOTTLENECKS) };
}

function drawBottlenecks() {
  const { worthNote = "", caution } = state.appraisal, { count, shown } = state.bottlenecks;
  const summed = isSummed() ? " Each lane's worth is summed over the periods in which it is full." : "";
  const few = shown.length === count ? "" : shown.length ? ` The ${show(shown.length)} that matter most are shown.` : " None is worth anything by itself.";
  byId("bottlenecks-summary").textContent = count ? `${counted(count, "bottleneck")}${periodWords()}.${few} ${worthNote}${summed}${caution}` : `No lane or node is full${periodWords()}.`;
  const cells = ({ group, worth }) => {
    const capacities = new Set(group.map((item) => data.capacity[item]));
    return [...groupNames(group, [...data.naming.keys()]), capacities.size > 1 ? "varies" : inFull(data.capacity[group[0]]), worthNote ? brief(worth) : ""];
  };
  fillTable("bottlenecks", [...NUMBERED, ...data.naming.map(([name]) => name), "capacity", "worth"], shown, cells, NUMBERED.length + data.naming.length);
}

// While all periods are shown, each node has one row: that of its most expensive period.
function drawMarginalCosts() {
  const { marginal, marginalNote = "", caution } = state.appraisal, { names, site, period, demand, product: [products, productOf] } = data.nodes, timed = drawing.periods.length > 0;
  const nodes = marginal ? [...names.keys()].filter((node) => inPeriod(period[node])) : [], cost = (node) => marginal[node] ?? Number.MAX_VALUE, seen = new Set();
  nodes.sort((a, b) => Boolean(demand[b]) - Boolean(demand[a]) || cost(b) - cost(a));
  const isFirst = (node) => !seen.has(`${site[node]} ${productOf[node]}`) && seen.add(`${site[node]} ${productOf[node]}`);
  byId("marginal-summary").textContent = marginalNote + (isSummed() && marginal ? " Each node's most expensive period is shown." : "") + caution;
  const cells = (node) => [names[node], ...(timed ? [drawing.periods[period[node]] ?? ""] : []), products[productOf[node]] ?? "", demand[node] ? inFull(demand[node]) : "", marginal[node] === null ? "" : rounded(marginal[node])];
  fillTable("marginal", ["node", ...(timed ? ["period"] : []), "product", "demand", "marginal cost"], nodes.filter(isFirst), cells, timed ? 3 : 2);
}
