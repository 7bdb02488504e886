"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const values = data.totals.map((column) => column.map(Number));
const plans = [...data.numbers.keys()];
const MOST_ROWS = 1000, MOST_ARCS = 400;
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };
const state = { chosen: data.start, pinned: null, cap: null };

const show = (number) => number.toLocaleString("en", { maximumSignificantDigits: 15 });
// Totals come as text, since a number holds only 15 digits. A mixture has none.
const grouped = (text) => text.replace(/^(-?)(\d+)/, (_, sign, whole) => sign + BigInt(whole).toLocaleString("en"));
const isLong = (text) => text !== undefined && !/e/.test(text) && data.exact;
const total = (k, plan) => (isLong(data.totals[k][plan]) ? grouped(data.totals[k][plan]) : show(values[k][plan]));

function difference(k, to, from) {
  const texts = [data.totals[k][to], data.totals[k][from]];
  if (!texts.every(isLong)) return String(minus(values[k][to], values[k][from]));
  const places = Math.max(...texts.map((text) => (text.split(".")[1] ?? "").length));
  const [one, other] = texts.map((text) => BigInt(text.split(".")[0] + (text.split(".")[1] ?? "").padEnd(places, "0")));
  const digits = String(one < other ? other - one : one - other).padStart(places + 1, "0"), whole = digits.length - places;
  return (one < other ? "-" : "") + `${digits.slice(0, whole)}.${digits.slice(whole)}`.replace(/\.?0*$/, "");
}

const brief = (number) => number.toLocaleString("en", { maximumSignificantDigits: 4 });
const inFull = (number) => (typeof number === "number" && !Number.isSafeInteger(number) ? show(number) : grouped(String(number)));
const signed = (number) => (number > 0 ? "+" : "") + inFull(number);
const isWhole = (number) => typeof number === "string" || Number.isInteger(number);
const times = (a, b) => (isWhole(a) && isWhole(b) ? BigInt(a) * BigInt(b) : a * b);
const minus = (a, b) => (isWhole(a) && isWhole(b) ? Number(BigInt(a) - BigInt(b)) : tidyDifference(a, b));
const tidyDifference = (a, b) => Number((a - b).toFixed(Math.max(0, 14 - Math.ceil(Math.log10(Math.max(Math.abs(a), Math.abs(b), 1))))));
// Plotly reads a little HTML, and placeholders, in its labels.
const inert = (text) => text.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const picked = (id) => byId(id).selectedIndex;
const ends = (arc) => [data.names[data.tails[arc]], data.names[data.heads[arc]]];
const labels = (arc) => Object.values(data.labels).map((texts) => texts[arc]);
const NAMING = ["from", "to", ...Object.keys(data.labels)];

// On a divisible front of two objectives, a cap is met exactly by mixing two neighbours.
const mixtures = new Map();
const CAP_STEPS = 1000;
const tidy = (number) => Number(number.toPrecision(12));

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

function flowOf(plan) {
  if (mixtures.has(plan)) {
    const [one, other, share] = mixtures.get(plan), far = flowOf(other);
    return withoutLoops(flowOf(one).map((amount, arc) => tidy(amount + share * (far[arc] - amount))));
  }
  const flow = new Array(data.arcs.length).fill(0);
  for (const [skips, amounts] of data.changes.slice(0, plan + 1)) {
    let arc = 0;
    skips.forEach((skip, i) => (flow[(arc += skip)] = amounts[i]));
  }
  return flow;
}

// Two plans may use free lines in opposite directions, and their mixture need carry only the difference.
function withoutLoops(flow) {
  const leaving = data.names.map(() => []), finished = new Set();
  for (const [arc, least] of data.free) if (flow[arc] > least) leaving[data.tails[arc]].push([arc, least]);
  for (const root of leaving.keys()) {
    const nodes = [root], path = [];
    while (nodes.length) {
      const step = leaving[nodes.at(-1)].at(-1);
      if (!step) {
        finished.add(nodes.pop());
        path.pop();
      } else if (flow[step[0]] <= step[1] || finished.has(data.heads[step[0]])) {
        leaving[nodes.at(-1)].pop();
      } else if (nodes.includes(data.heads[step[0]])) {
        const start = nodes.indexOf(data.heads[step[0]]), cycle = [...path.splice(start), step];
        const amount = Math.min(...cycle.map(([arc, least]) => flow[arc] - least));
        for (const [arc, least] of cycle) flow[arc] = flow[arc] - least === amount ? least : tidy(flow[arc] - amount);
        nodes.length = start + 1;
      } else {
        nodes.push(data.heads[step[0]]);
        path.push(step);
      }
    }
  }
  return flow;
}

function fillTable(id, header, rows, names) {
  const line = (cells, tag) => {
    const row = document.createElement("tr");
    cells.forEach((text, i) => {
      const cell = row.appendChild(document.createElement(tag));
      cell.textContent = text;
      if (i < names) cell.className = "name";
    });
    return row;
  };
  byId(id).replaceChildren(...(rows.length ? [line(header, "th")] : []), ...rows.slice(0, MOST_ROWS).map((cells) => line(cells, "td")));
  if (byId(`${id}-note`)) byId(`${id}-note`).textContent = rows.length > MOST_ROWS ? `The largest ${show(MOST_ROWS)} of ${show(rows.length)} are listed.` : "";
}

function meetsCap(plan) {
  const k = picked("capped");
  return state.cap === null || data.signs[k] * values[k][plan] <= data.signs[k] * state.cap;
}

function drawFront() {
  const [x, y] = [picked("x-axis"), picked("y-axis")];
  const at = (members) => ({ x: members.map((plan) => values[x][plan]), y: members.map((plan) => values[y][plan]) });
  const traces = data.styles.map(([name, color, marker, size], kind) => {
    const members = plans.filter((plan) => data.kinds[plan] === kind);
    const symbol = { D: "diamond", o: "circle", x: "x" }[marker];
    return {
      ...at(members), name, customdata: members, hoverinfo: "text",
      mode: "markers",
      text: members.map((plan) => `plan ${data.numbers[plan]}` + data.objectives.map((each, k) => `<br>${inert(each)} ${total(k, plan)}`).join("")),
      marker: { color, symbol, line: { width: 0 }, size: Math.sqrt(size) * (plans.length > 300 ? 4.5 : 8) },
      selectedpoints: [...members.keys()].filter((i) => meetsCap(members[i])), unselected: { marker: { opacity: 0.25 } },
    };
  }).reverse();
  const hull = { ...at(plans.filter((plan) => data.kinds[plan] <= 1)), mode: "lines", line: { width: data.continuous ? 2.5 : 1, color: data.styles[0][1] } };
  if (values.length === 2) traces.unshift({ ...hull, hoverinfo: "skip", name: "every point is a plan", showlegend: data.continuous });
  for (const [plan, name, symbol] of [[state.pinned, "compared from", "square-open"], [state.chosen, "chosen", "circle-open"]]) {
    if (plan !== null) traces.push({ ...at([plan]), name, mode: "markers", hoverinfo: "skip", marker: { symbol, size: 17, color: "#1d2730", line: { width: 2 } } });
  }
  const line = { type: "line", line: { dash: "dash", width: 1, color: "#5b6a74" } }, shapes = [];
  if (state.cap !== null && picked("capped") === x) shapes.push({ ...line, x0: state.cap, x1: state.cap, yref: "paper", y0: 0, y1: 1 });
  if (state.cap !== null && picked("capped") === y) shapes.push({ ...line, y0: state.cap, y1: state.cap, xref: "paper", x0: 0, x1: 1 });
  const axis = (k) => ({ title: { text: inert(data.objectives[k]) + (data.signs[k] < 0 ? " (maximised)" : "") }, zeroline: false, exponentformat: "none", separatethousands: true, nticks: 6, automargin: true });
  return Plotly.react("front", traces, {
    xaxis: axis(x), yaxis: axis(y), shapes, hovermode: "closest", uirevision: `${x} ${y}`, showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "reversed" }, margin: { l: 60, r: 10, t: 30, b: 60 },
  }, CONFIG);
}

function drawNetwork(flow, before) {
  const change = (arc) => (before ? minus(flow[arc], before[arc]) : 0);
  const active = [...flow.keys()].filter((arc) => flow[arc] || change(arc));
  const arcs = active.sort((a, b) => Math.abs(change(b)) - Math.abs(change(a)) || Math.abs(flow[b]) - Math.abs(flow[a])).slice(0, MOST_ARCS);
  const most = Math.max(...arcs.map((arc) => Math.abs(flow[arc]))) || 1, [x, y] = data.layout;
  const styles = { 0: [before ? "same" : "flow", before ? "#c9d1d6" : "#8496a1"], 1: ["more", "#0072b2"], "-1": ["less", "#d55e00"] };
  const groups = new Map(), seen = new Map(), middles = { x: [], y: [], text: [] };
  for (const arc of arcs.reverse()) {
    const [tail, head] = [data.tails[arc], data.heads[arc]], sign = Math.sign(change(arc));
    const width = 1 + Math.round(5 * Math.sqrt(Math.abs(flow[arc]) / most)), [name, color] = styles[sign];
    const twin = seen.get(`${tail} ${head}`) || 0;
    seen.set(`${tail} ${head}`, twin + 1);
    // Parallel arcs, and arcs within a column, bow so that they can be told apart.
    const middle = [(x[tail] + x[head]) / 2 + (x[tail] === x[head] ? 0.25 * (y[head] - y[tail]) + 0.05 * twin : 0), (y[tail] + y[head]) / 2 + 0.025 * twin];
    if (!groups.has(`${sign} ${width}`)) {
      const first = ![...groups.values()].some((trace) => trace.name === name);
      groups.set(`${sign} ${width}`, {
        x: [], y: [], name, legendgroup: name, showlegend: first, mode: "lines+markers", hoverinfo: "skip",
        line: { width, color, shape: "spline" }, marker: { symbol: "arrow", angleref: "previous", size: [], color, line: { width: 0 } },
      });
    }
    const trace = groups.get(`${sign} ${width}`);
    trace.x.push(x[tail], middle[0], x[head], null);
    trace.y.push(y[tail], middle[1], y[head], null);
    trace.marker.size.push(0, arcs.length > 150 ? 0 : 9 + 1.5 * width, 0, 0);
    middles.x.push(middle[0]);
    middles.y.push(middle[1]);
    middles.text.push(`${ends(arc).map(inert).join(" → ")} ${labels(arc).map(inert).join(" ")}: ${inFull(flow[arc])}` + (sign ? ` (${signed(minus(flow[arc], before[arc]))})` : ""));
  }
  const nodes = [...new Set(arcs.flatMap((arc) => [data.tails[arc], data.heads[arc]]))];
  const dots = [[1, "supply", "#009e73", "square", "top center"], [0, "transit", "#1d2730", "circle", "top center"], [-1, "demand", "#e69f00", "circle", "middle right"]].map(([role, name, color, symbol, textposition]) => {
    const members = nodes.filter((node) => data.roles[node] === role);
    return {
      x: members.map((node) => x[node]), y: members.map((node) => y[node]), text: members.map((node) => inert(data.names[node])), name, textposition,
      mode: nodes.length <= 60 ? "markers+text" : "markers", hoverinfo: "text", cliponaxis: false, textfont: { size: 11 }, marker: { color, symbol, size: nodes.length <= 60 ? 10 : 6 },
    };
  });
  byId("network-note").textContent = (active.length > MOST_ARCS ? `The ${MOST_ARCS} largest of ${show(active.length)} arcs. ` : "") + "Width shows flow.";
  return Plotly.react("network", [...groups.values(), { ...middles, mode: "markers", hoverinfo: "text", showlegend: false, marker: { opacity: 0 } }, ...dots], {
    xaxis: { visible: false }, yaxis: { visible: false }, hovermode: "closest", uirevision: "kept",
    legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "normal" }, margin: { l: 20, r: 70, t: 30, b: 5 },
  }, CONFIG);
}

function drawPlan(flow) {
  const plan = state.chosen, used = [...flow.keys()].filter((arc) => flow[arc]).sort((a, b) => flow[b] - flow[a]);
  byId("plan-title").textContent = `Plan ${data.numbers[plan]} (${mixtures.has(plan) ? "a mixture of the two" : data.styles[data.kinds[plan]][0]})`;
  byId("totals").textContent = data.objectives.map((name, k) => `${name} ${total(k, plan)}`).join("  ·  ");
  byId("previous").disabled = neighbours(plan)[0] < 0;
  byId("next").disabled = neighbours(plan)[1] === plans.length;
  const rows = used.map((arc) => [...ends(arc), ...labels(arc), inFull(flow[arc]), data.capacity[arc] === -1 ? "" : inFull(data.capacity[arc]), ...data.costs.map((cost) => inFull(times(cost[arc], flow[arc])))]);
  fillTable("flows", [...NAMING, "flow", "capacity", ...data.objectives], rows, NAMING.length);
}

function drawComparison(flow, before) {
  const [from, to] = [state.pinned, state.chosen], both = before && from !== to;
  byId("compare-title").textContent = both ? `From plan ${data.numbers[from]} to plan ${data.numbers[to]}` : "Compare two plans";
  byId("compare-hint").textContent = both ? "" : before ? "Now choose another plan." : "Press the button and choose another plan, or shift-click a second point.";
  byId("unpin").disabled = !before;
  const steps = both ? values.map((_, k) => Number(difference(k, to, from))) : [];
  const titles = [`plan ${data.numbers[from]}`, `plan ${data.numbers[to]}`, "change"];
  fillTable("differences", ["", ...titles], steps.map((step, k) => [data.objectives[k], total(k, from), total(k, to), (step > 0 ? "+" : "") + grouped(difference(k, to, from))]), 1);
  const better = [...steps.keys()].filter((k) => steps[k] * data.signs[k] < 0), worse = [...steps.keys()].filter((k) => steps[k] * data.signs[k] > 0);
  byId("price").textContent = better.flatMap((k) => worse.map((j) =>
    `Each unit of ${data.objectives[k]} ${data.signs[k] < 0 ? "gained" : "saved"} takes ${brief(Math.abs(steps[j] / steps[k]))} of ${data.objectives[j]}.`)).join(" ");
  const change = (arc) => minus(flow[arc], before[arc]);
  const changed = both ? [...flow.keys()].filter(change).sort((a, b) => Math.abs(change(b)) - Math.abs(change(a))) : [];
  const rows = changed.map((arc) => [...ends(arc), ...labels(arc), inFull(before[arc]), inFull(flow[arc]), signed(change(arc)), ...data.costs.map((cost) => signed(times(cost[arc], change(arc))))]);
  fillTable("changes", [...NAMING, ...titles, ...data.objectives], rows, NAMING.length);
}

function update(changes) {
  Object.assign(state, changes);
  const flow = flowOf(state.chosen), before = state.pinned === null ? null : flowOf(state.pinned);
  drawPlan(flow);
  drawComparison(flow, before);
  drawNetwork(flow, before);
  return drawFront();
}

function caps() {
  const own = [...new Set(plans.map((plan) => values[picked("capped")][plan]))].sort((a, b) => a - b);
  if (!data.continuous || own.length < 2) return own;
  const inner = [...Array(CAP_STEPS).keys()].slice(1).map((step) => tidy(own[0] + (step / CAP_STEPS) * (own.at(-1) - own[0])));
  return [own[0], ...inner, own.at(-1)];
}

function resetCap() {
  const most = data.signs[picked("capped")] > 0;
  byId("cap-word").textContent = most ? "at most" : "at least";
  byId("cap").max = caps().length - 1;
  byId("cap").value = most ? byId("cap").max : 0;
  byId("cap-value").textContent = "any";
  state.cap = null;
}

function applyCap() {
  const k = picked("goal");
  state.cap = caps()[byId("cap").value];
  byId("cap-value").textContent = show(state.cap);
  const best = plans.filter(meetsCap).reduce((best, plan) => (data.signs[k] * Number(difference(k, plan, best)) < 0 ? plan : best));
  const capped = values[picked("capped")], beyond = [best - 1, best + 1].find((plan) => plan in plans && !meetsCap(plan));
  const mixed = data.continuous && k !== picked("capped") && beyond !== undefined && capped[best] !== state.cap;
  update({ chosen: mixed ? mixture(best, beyond, (state.cap - capped[best]) / (capped[beyond] - capped[best])) : best });
}

function download() {
  const text = (name) => `"${(/^'*\s*[=+\-@\t\r]/.test(name) && !/^[-+]?\d+(\.\d+)?$/.test(name) ? "'" : "") + name.replaceAll('"', '""')}"`;
  const lines = flowOf(state.chosen).flatMap((amount, arc) => (amount ? [[data.arcs[arc], ...ends(arc).map(text), amount, ...labels(arc).map(text)].join(",")] : []));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff" + [["arc,from,to,flow", ...Object.keys(data.labels).map(text)].join(","), ...lines, ""].join("\n")], { type: "text/csv" }));
  link.download = `plan-${data.numbers[state.chosen]}.csv`;
  link.click();
}

byId("summary").textContent = data.summary;
byId("axes").hidden = values.length <= 2;
for (const [id, first] of [["x-axis", 0], ["y-axis", 1], ["goal", 0], ["capped", 1]]) {
  byId(id).append(...data.objectives.map((name) => new Option(name)));
  byId(id).selectedIndex = Math.min(first, values.length - 1);
}
byId("x-axis").onchange = byId("y-axis").onchange = drawFront;
byId("cap").oninput = byId("goal").onchange = applyCap;
byId("capped").onchange = () => (resetCap(), drawFront());
byId("previous").onclick = () => update({ chosen: neighbours(state.chosen)[0] });
byId("next").onclick = () => update({ chosen: neighbours(state.chosen)[1] });
byId("pin").onclick = () => update({ pinned: state.chosen });
byId("unpin").onclick = () => update({ pinned: null });
byId("download").onclick = download;
resetCap();
update({}).then((plot) => {
  plot.on("plotly_click", ({ points, event }) => {
    const changes = { chosen: points[0].customdata, pinned: event && event.shiftKey ? state.pinned ?? state.chosen : state.pinned };
    setTimeout(() => update(changes)); // a redraw inside Plotly's own handler would fire the click again
  });
  document.body.dataset.ready = "yes";
});
