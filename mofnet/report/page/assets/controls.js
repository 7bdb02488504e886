// The controls, and the redrawing that follows each.
const CAP_STEPS = 1000;
const isMany = objectives.length > 2, isTimed = drawing.periods.length > 0;
const bestOf = (some, loss) => some.reduce((best, plan) => (loss(plan, best) < 0 ? plan : best));

function update(changes) {
  Object.assign(state, changes);
  const plan = state.chosen, flow = flowOf(plan), before = state.pinned === null ? null : flowOf(state.pinned);
  state.appraisal = appraisal();
  state.bottlenecks = bottlenecksOf(flow);
  history.replaceState(null, "", `#${address()}`);
  byId("number").value = data.numbers[plan];
  byId("number").ariaInvalid = byId("number-note").textContent = null;
  byId("totals").textContent = data.objectives.map((name, k) => `${name} ${total(k, plan)}`).join("  ·  ");
  byId("previous").disabled = neighbours(plan)[0] < 0;
  byId("next").disabled = neighbours(plan)[1] === plans.length;
  byId("reset").hidden = [...state.limits, ...state.prices].every((given) => given === null);
  drawPlan(flow);
  drawComparison(flow, before);
  drawBottlenecks();
  drawMarginalCosts();
  if (designs) drawDesigns();
  if (isMany) drawParallel();
  return Promise.all([drawNetwork(flow, before), isTimed && drawTime(flow), ...(plans.length > 1 ? [drawFront(), drawSteps()] : [])]);
}

// The chosen plan, the one that it is compared from, and the period. A mixture is its two plans and its share.
function address() {
  const named = (plan) => (mixtures.has(plan) ? mixtures.get(plan).map((each, i) => (i < 2 ? data.numbers[each] : each)).join("_") : data.numbers[plan]);
  const parts = { plan: named(state.chosen), from: state.pinned === null ? null : named(state.pinned), period: state.period === null ? null : state.period + 1 };
  return new URLSearchParams(Object.entries(parts).filter(([, value]) => value !== null));
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1)), period = Number(asked.get("period")) - 1;
  const planOf = (text) => {
    const [one, other, share] = (text ?? "").split("_").map(parseFloat), [near, far] = [one, other].map(nearestPlan);
    const isMixture = data.continuous && Math.abs(near - far) === 1 && designOf(near) === designOf(far) && share > 0 && share < 1;
    return Number.isNaN(one) ? null : isMixture ? mixture(near, far, share) : near;
  };
  Object.assign(state, { chosen: planOf(asked.get("plan")) ?? data.start, pinned: planOf(asked.get("from")) });
  return setPeriod(period in drawing.periods ? period : null);
}

const choose = (plan, pin) => update({ chosen: plan, pinned: pin ? state.pinned ?? state.chosen : state.pinned });

// The values that the slider of a limit passes: those of the plans, or on a line of plans even steps.
const stops = objectives.map((k) => {
  const own = [...new Set(values[k])].sort((a, b) => a - b);
  if (!data.continuous || own.length < 2) return own;
  const inner = [...Array(CAP_STEPS).keys()].slice(1).map((step) => tidy(own[0] + (step / CAP_STEPS) * (own.at(-1) - own[0])));
  return [own[0], ...inner, own.at(-1)];
});

// The best plan within the limits and at the prices; of several, the best in the goal itself.
function answer() {
  const goal = picked("goal"), within = plans.filter(meetsLimits);
  const bests = objectives.filter((k) => state.limits[k] !== null).map((k) => `${data.objectives[k]} ${show(extents[k][0])}`);
  byId("asking-note").textContent = within.length ? "" : `No plan is within ${bests.length > 1 ? "all these limits" : "this limit"}. The best reached: ${inWords(bests)}.`;
  if (!within.length) return update({});
  const loss = (k, plan, other) => data.signs[k] * Number(difference(k, plan, other));
  const priced = (plan, other) => {
    const parts = objectives.map((k) => (k === goal ? 1 : state.prices[k] ?? 0) * loss(k, plan, other)), sum = parts.reduce((a, b) => a + b);
    return Math.abs(sum) > 1e-12 * Math.max(...parts.map(Math.abs)) ? sum : loss(goal, plan, other);
  };
  const best = bestOf(within, priced), beyond = [best - 1, best + 1].find((plan) => plan in plans && designOf(plan) === designOf(best) && !meetsLimits(plan) && priced(plan, best) < 0);
  if (!data.continuous || beyond === undefined) return update({ chosen: best });
  const limited = values[1 - goal], share = (state.limits[1 - goal] - limited[best]) / (limited[beyond] - limited[best]);
  return update({ chosen: share ? mixture(best, beyond, share) : best });
}

function showLimit(k) {
  const limit = state.limits[k], loosest = data.signs[k] > 0 ? stops[k].length - 1 : 0;
  byId(`limit-${k}`).value = limit === null ? loosest : Math.max(0, stops[k].findLastIndex((stop) => stop <= limit));
  byId(`limit-value-${k}`).value = limit === null ? "" : show(limit);
  byId(`limit-value-${k}`).ariaInvalid = null;
}

function setLimit(k, limit) {
  state.limits[k] = limit;
  showLimit(k);
  answer();
}

// `take` gets the number, or null for an empty box, unless `fault` has words against it.
function onTyped(input, noteId, fault, take) {
  input.onchange = () => {
    const number = typed(input.value), words = Number.isNaN(number) ? `“${input.value}” is not a number.` : number === null ? "" : fault(number);
    input.ariaInvalid = words ? "true" : null;
    byId(noteId).textContent = words;
    if (!words) take(number);
  };
}

function buildQuestion() {
  const goal = picked("goal"), others = objectives.filter((k) => k !== goal);
  Object.assign(state, { limits: objectives.map(() => null), prices: objectives.map(() => null) });
  byId("asking-note").textContent = "";
  byId("limits").replaceChildren();
  for (const k of isMany ? objectives : others) {
    const words = `${data.objectives[k]} at ${data.signs[k] > 0 ? "most" : "least"}`;
    const slider = element("input", { type: "range", id: `limit-${k}`, min: 0, max: stops[k].length - 1, ariaLabel: words });
    const box = element("input", { type: "text", id: `limit-value-${k}`, placeholder: "any", inputMode: "decimal" });
    byId("limits").append(element("label", { htmlFor: box.id, textContent: words }), slider, box);
    slider.oninput = () => setLimit(k, stops[k][slider.value]);
    onTyped(box, "asking-note", () => "", (limit) => setLimit(k, limit));
    showLimit(k);
  }
  byId("prices").replaceChildren(...others.map((k) => {
    const box = element("input", { type: "text", id: `price-${k}`, placeholder: "0", inputMode: "decimal" }), label = element("label");
    onTyped(box, "asking-note", (price) => (price < 0 ? "A price cannot be negative." : ""), (price) => ((state.prices[k] = price), answer()));
    label.append(`each unit of ${data.objectives[k]} priced at `, box);
    return label;
  }));
}

const noSuchPlan = (number) => (Number.isInteger(number) && number >= 1 && number <= data.size ? "" : `The plans are 1 to ${show(data.size)}.`);

function goToNumber(number) {
  const plan = number === null ? state.chosen : nearestPlan(number);
  update({ chosen: plan });
  if (number !== null && data.numbers[plan] !== number) byId("number-note").textContent = `Plan ${number} is not on this page; this is the nearest.`;
}

function setStretch(one, other) {
  const [first, last] = [one, other].sort((a, b) => a - b);
  state.ranges = { first, last, ...flowRanges(first, last, items.map((item) => [item])) };
  [byId("first").value, byId("last").value] = [data.numbers[first], data.numbers[last]];
  drawRanges();
}

function setPeriod(period) {
  byId("all-periods").checked = period === null;
  byId("period").value = period ?? byId("period").value;
  byId("period-name").textContent = period === null ? "" : `period ${drawing.periods[period]}`;
  const drawn = update({ period });
  drawRanges();
  return drawn;
}

function showStep(step) {
  update({ pinned: curve().plans[step], chosen: curve().plans[step + 1] });
  byId("compare-title").scrollIntoView({ block: "center", behavior: "smooth" });
}

function fillSelect(id, names, first, onchange) {
  byId(id).append(...names.map((name) => new Option(name)));
  Object.assign(byId(id), { selectedIndex: Math.min(first, names.length - 1), onchange });
}

// A redraw inside Plotly's own handler would fire the click again.
const onPlotClick = (id, act) => byId(id).on?.("plotly_click", ({ points, event }) => setTimeout(() => act(points[0], event)));

const needs = { partial: data.partial, many: isMany, periods: isTimed, choice: plans.length > 1, designs: designs !== null, prices: !data.trip };
for (const part of document.querySelectorAll("[data-needs]")) part.hidden = !needs[part.dataset.needs];
byId("summary").textContent = data.summary;
fillSelect("x-axis", data.objectives, 0, drawFront);
fillSelect("y-axis", data.objectives, 1, drawFront);
fillSelect("goal", data.objectives, data.paid, () => (buildQuestion(), answer()));
fillSelect("cut", data.curves.map(({ cut }) => data.objectives[cut]), 0, drawSteps);
fillSelect("series", SERIES, 0, () => update({}));
byId("view").onchange = () => update({});
byId("reset").onclick = () => (buildQuestion(), update({}));
byId("previous").onclick = () => update({ chosen: neighbours(state.chosen)[0] });
byId("next").onclick = () => update({ chosen: neighbours(state.chosen)[1] });
byId("pin").onclick = () => update({ pinned: state.chosen });
byId("unpin").onclick = () => update({ pinned: null });
byId("download").onclick = download;
byId("designs").onclick = ({ target }) => target.matches("td") && showDesign(target.parentElement.rowIndex - 1);
byId("steps").onclick = ({ target }) => target.matches("td") && showStep(target.parentElement.rowIndex - 1);
Object.assign(byId("period"), { max: drawing.periods.length - 1, oninput: () => setPeriod(Number(byId("period").value)) });
byId("all-periods").onchange = ({ target }) => setPeriod(target.checked ? null : Number(byId("period").value));
onTyped(byId("number"), "number-note", noSuchPlan, goToNumber);
onTyped(byId("first"), "ranges-summary", noSuchPlan, (number) => (setStretch(nearestPlan(number ?? 1), state.ranges.last), update({})));
onTyped(byId("last"), "ranges-summary", noSuchPlan, (number) => (setStretch(state.ranges.first, nearestPlan(number ?? data.size)), update({})));
if (isMany) listenToParallel(choose, setLimit);
buildQuestion();
setStretch(0, plans.length - 1);
window.onhashchange = followAddress;
followAddress().then(() => {
  onPlotClick("front", (point, event) => choose(point.customdata, event?.shiftKey));
  onPlotClick("time", (point) => setPeriod(point.pointIndex));
  onPlotClick("steps-plot", (point) => showStep(point.pointIndex));
  document.body.dataset.ready = "yes";
});
