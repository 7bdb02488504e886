// The picture of a plan: its lanes in one period or summed over all, on the map if there is one.
const MOST_LANES = drawing.map ? 5000 : 600, MOST_ARROWS = 80, MOST_NAMED = 60, MOST_NAMED_CHANGES = 16;
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const [east, north] = drawing.at, fed = new Set(drawing.fed);
const modeOf = (item) => drawing.modes?.of[item] ?? -1;

// Lanes between the same two sites bow apart, by the same amount in every plan.
const bows = new Map();
{
  const pairs = new Map();
  for (const item of items.filter((each) => drawing.tails[each] !== drawing.heads[each])) {
    const key = String([drawing.tails[item], drawing.heads[item]].sort());
    pairs.set(key, (pairs.get(key) ?? new Set()).add(drawing.lane[item]));
  }
  for (const lanes of pairs.values()) [...lanes].forEach((lane, i) => bows.set(lane, (i - (lanes.size - 1) / 2) * Math.min(0.14, 0.6 / lanes.size)));
}

function lanesOf(flow, before) {
  const lanes = new Map(), { least, most } = state.ranges;
  for (const item of items) {
    if (drawing.tails[item] < 0 || !inPeriod(drawing.period[item])) continue;
    const number = drawing.lane[item];
    if (!lanes.has(number)) lanes.set(number, { item, tail: drawing.tails[item], head: drawing.heads[item], flow: 0, change: 0, full: 0, varies: false });
    const lane = lanes.get(number);
    lane.full += isFull(item, flow[item]);
    if (data.itemKinds[item] === SHARED) continue;
    lane.flow += Number(flow[item]);
    lane.change += before ? minus(flow[item], before[item]) : 0;
    lane.varies ||= least[item] !== most[item];
  }
  for (const lane of lanes.values()) if (Math.abs(lane.change) < 1e-11 * Math.abs(lane.flow)) lane.change = 0;
  const wanted = [(lane) => lane.flow || lane.change, (lane) => lane.full, (lane) => lane.varies][picked("view")];
  return [...lanes.values()].filter(wanted).sort((a, b) => Math.abs(b.change) - Math.abs(a.change) || Math.abs(b.flow) - Math.abs(a.flow));
}

function middleOf({ item, tail, head }) {
  const [one, other] = [Math.min(tail, head), Math.max(tail, head)], inColumn = !drawing.map && east[one] === east[other];
  const bow = bows.get(drawing.lane[item]) + (inColumn ? 0.2 : 0);
  return [(east[one] + east[other]) / 2 + bow * (north[other] - north[one]), (north[one] + north[other]) / 2 - bow * (east[other] - east[one])];
}

function laneWords(lane) {
  const periods = state.period === null && drawing.periods.length ? ` in ${counted(lane.full, "period")}` : "";
  return rounded(lane.flow) + (lane.change ? ` (${signed(tidy(lane.change))})` : "") + (lane.full ? `, full${periods}` : "");
}

// Colour shows the mode, or in a comparison the change; the dashes always show the mode.
function laneTraces(lanes, comparing) {
  const size = (lane) => Math.max(Math.abs(lane.flow), Math.abs(lane.flow - lane.change));
  const most = Math.max(...lanes.map(size)) || 1, thickest = lanes.length > 150 && !drawing.map ? 2 : 4;
  const traces = new Map();
  for (const lane of [...lanes].reverse()) {
    const mode = modeOf(lane.item), sign = Math.sign(lane.change), width = 1 + Math.round(thickest * Math.sqrt(size(lane) / most));
    const own = [drawing.modes?.names[mode] ?? "flow", mode < 0 ? GREY : COLOURS[mode]];
    const [name, color] = comparing ? [["less", LESS], ["same", "#c9d1d6"], ["more", MORE]][sign + 1] : own, key = String([sign, mode, width]);
    if (!traces.has(key)) {
      traces.set(key, {
        x: [], y: [], name: inert(name), legendgroup: name, showlegend: false, mode: "lines+markers", hoverinfo: "skip",
        line: { width, color, shape: "spline", dash: comparing ? DASHES[Math.max(mode, 0)] : "solid" },
        marker: { symbol: "arrow", angleref: "previous", size: [], color, line: { width: 0 } },
      });
    }
    const trace = traces.get(key), [x, y] = middleOf(lane);
    trace.x.push(east[lane.tail], x, east[lane.head], null);
    trace.y.push(north[lane.tail], y, north[lane.head], null);
    trace.marker.size.push(0, lanes.length > MOST_ARROWS || (drawing.oneUnit && drawing.count > MOST_NAMED) ? 0 : 8 + 1.5 * width, 0, 0);
  }
  const key = (name, line) => ({ x: [null], y: [null], name, legendgroup: name, mode: "lines", line: { width: 2.5, ...line } });
  const keys = [...new Map([...traces.values()].map((trace) => [trace.name, trace.line.color]))].sort().map(([name, color]) => key(name, { color }));
  const modes = comparing && drawing.modes ? [...new Set(lanes.map((lane) => modeOf(lane.item)))].filter((mode) => mode >= 0) : [];
  return [...traces.values(), ...keys, ...modes.map((mode) => key(inert(drawing.modes.names[mode]), { color: INK, width: 1.5, dash: DASHES[mode] }))];
}

// Each name goes on the side of its site that has the fewest lanes, unless it would cover a name before it.
function placeNames(wanted, lanes) {
  const plot = byId("network"), scale = Math.min(plot.clientWidth / (east.reduce((a, b) => Math.max(a, b), 0) + 0.3), plot.clientHeight / (north.reduce((a, b) => Math.max(a, b), 0) + 0.3));
  const sides = [["middle right", 1, 0], ["top center", 0, 1], ["middle left", -1, 0], ["bottom center", 0, -1]], boxes = [], places = new Map();
  for (const site of wanted) {
    const angles = lanes.filter((lane) => lane.tail === site || lane.head === site).map(middleOf).map(([x, y]) => Math.atan2(y - north[site], x - east[site]));
    const crowding = ([, x, y]) => angles.reduce((sum, angle) => sum + Math.max(0, x * Math.cos(angle) + y * Math.sin(angle)) ** 4, 0);
    const half = 3.3 * drawing.sites[site].length + 2;
    for (const [side, x, y] of [...sides].sort((a, b) => crowding(a) - crowding(b))) {
      const box = { x: east[site] * scale + x * (half + 6), y: north[site] * scale + y * 12, half };
      const isOutside = box.x - half < -30 || box.x + half > plot.clientWidth - 30;
      if (isOutside && x) continue;
      if (boxes.some((other) => Math.abs(other.x - box.x) < other.half + half && Math.abs(other.y - box.y) < 12)) continue;
      boxes.push(box);
      places.set(site, side);
      break;
    }
  }
  return places;
}

function siteTraces(sites, lanes, atSites) {
  const isFew = drawing.count <= MOST_NAMED || (sites.length <= MOST_NAMED && !drawing.oneUnit);
  const changed = [...atSites, ...lanes].filter((lane) => lane.change).flatMap((lane) => [lane.tail, lane.head]);
  const ends = [1, -1].map((role) => sites.filter((site) => drawing.roles[site] === role)).filter((some) => some.length === 1).flat();
  const named = placeNames(new Set([...ends, ...[...new Set(changed)].slice(0, MOST_NAMED_CHANGES), ...(isFew ? sites : [])]), lanes);
  const costs = marginalCostsBySite(), notes = new Map();
  for (const lane of atSites) {
    const word = fed.has(lane.item) ? "fed" : ["loop", "loop", "sent on", "stored", "unmet", "supplied"][data.itemKinds[lane.item]];
    notes.set(lane.tail, [...(notes.get(lane.tail) ?? []), `${word} ${laneWords(lane)}`]);
  }
  const hover = (site) => [inert(drawing.sites[site]), ...(notes.get(site) ?? []).slice(0, 8), ...(costs.has(site) ? [`marginal cost ${brief(costs.get(site))}`] : [])].join("<br>");
  return [[0, "transit", INK, "circle"], [-1, "demand", "#e69f00", "circle"], [1, "supply", "#009e73", "square"]].map(([role, name, color, symbol]) => {
    const members = sites.filter((site) => drawing.roles[site] === role);
    return {
      x: members.map((site) => east[site]), y: members.map((site) => north[site]), name, mode: "markers+text", hoverinfo: "text", cliponaxis: false,
      text: members.map((site) => (named.has(site) ? inert(drawing.sites[site]) : "")), hovertext: members.map(hover),
      textposition: members.map((site) => named.get(site) ?? "top center"), textfont: { size: 11, color: INK },
      marker: { color, symbol, size: ends.includes(members[0]) ? 11 : isFew && (role || sites.length < 25) ? 9 : role ? 5 : 3 },
    };
  });
}

// What a source that feeds many sites gives each of them.
function fedTrace(atSites, comparing) {
  const sums = new Map();
  for (const lane of atSites.filter(({ item }) => fed.has(item))) sums.set(lane.tail, (sums.get(lane.tail) ?? 0) + (comparing ? lane.change : lane.flow));
  const sites = [...sums.keys()].filter((site) => Math.abs(sums.get(site)) > 1e-9), most = Math.max(...sites.map((site) => Math.abs(sums.get(site))));
  return {
    x: sites.map((site) => east[site]), y: sites.map((site) => north[site]), name: "fed by the source", mode: "markers", hoverinfo: "skip", showlegend: !comparing,
    marker: { size: sites.map((site) => 5 + 22 * Math.sqrt(Math.abs(sums.get(site)) / most)), opacity: 0.45, color: comparing ? sites.map((site) => (sums.get(site) > 0 ? MORE : LESS)) : "#009e73" },
  };
}

const backdropTrace = {
  x: drawing.backdrop.flatMap(([one, , other]) => [one, other, null]), y: drawing.backdrop.flatMap(([, one, , other]) => [one, other, null]),
  mode: "lines", line: { width: 1, color: "#e1e6e9" }, hoverinfo: "skip", showlegend: false, name: "backdrop",
};

function drawNetwork(flow, before) {
  const comparing = before !== null && state.pinned !== state.chosen, all = lanesOf(flow, comparing ? before : null);
  const between = all.filter((lane) => lane.tail !== lane.head), atSites = all.filter((lane) => lane.tail === lane.head), lanes = between.slice(0, MOST_LANES);
  const inUse = [...lanes, ...atSites].flatMap((lane) => [lane.tail, lane.head]);
  const sites = drawing.count <= MOST_NAMED ? [...drawing.sites.keys()] : [...new Set(inUse)];
  const at = (places) => ({ x: places.map(([x]) => x), y: places.map(([, y]) => y), mode: "markers" });
  const hover = (lane) => `${inert(drawing.sites[lane.tail])} → ${inert(drawing.sites[lane.head])} ${inert(drawing.modes?.names[modeOf(lane.item)] ?? "")}: ${laneWords(lane)}`;
  const ringed = new Set(state.bottlenecks.shown.map(({ group }) => drawing.lane[group[0]])), isRinged = (lane) => lane.full && ringed.has(drawing.lane[lane.item]);
  const full = [...lanes.filter(isRinged).map(middleOf), ...atSites.filter((lane) => isRinged(lane) && !fed.has(lane.item)).map(({ tail }) => [east[tail], north[tail]])];
  const traces = [
    backdropTrace, fedTrace(atSites, comparing), ...laneTraces(lanes, comparing),
    { ...at(lanes.map(middleOf)), text: lanes.map(hover), hoverinfo: "text", showlegend: false, marker: { opacity: 0 } },
    { ...at(drawing.oneUnit ? [] : full), name: state.bottlenecks.shown.length < state.bottlenecks.count ? "main bottlenecks" : "full", hoverinfo: "skip", marker: { symbol: "circle-open", size: lanes.length > MOST_ARROWS ? 11 : 16, color: "#b3001b", line: { width: 1.5 } } },
    ...(designs ? openSiteTraces() : []), ...siteTraces(sites, lanes, atSites),
  ];
  byId("network-note").textContent = [
    between.length > MOST_LANES ? `The ${show(MOST_LANES)} largest of ${show(between.length)} lanes are drawn.` : "",
    "Width shows flow" + (drawing.periods.length && state.period === null ? ", summed over all periods." : "."),
    drawing.inferred ? `The network repeats itself ${drawing.periods.length} times, so it is drawn as periods, with the names of the first.` : "",
    drawing.map ? "" : "Positions are not a map.",
  ].join(" ").trim();
  const axis = (places, before, after) => ({ visible: false, range: [places.reduce((a, b) => Math.min(a, b), 0) - before, places.reduce((a, b) => Math.max(a, b), 0) + after] });
  const xaxis = axis(east, 0.1, 0.2), yaxis = { ...axis(north, 0.08, 0.08), scaleanchor: drawing.map ? "x" : undefined };
  return Plotly.react("network", traces, {
    xaxis, yaxis, hovermode: "closest", uirevision: "kept", showlegend: true, legend: { ...LEGEND, traceorder: "normal" }, margin: { l: 20, r: 20, t: 30, b: 5 },
  }, CONFIG);
}
