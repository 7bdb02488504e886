// The chart over time: what each period supplies, carries or costs, with its stock and unmet demand.
const SERIES = [...Object.keys(drawing.series), ...data.objectives.map((name) => `${name} by period`)];
const MOST_BARS = 200;

function byPeriod(amountOf) {
  const sums = drawing.periods.map(() => 0);
  for (const item of items) if (drawing.period[item] >= 0) sums[drawing.period[item]] += amountOf(item);
  return sums.map(tidy);
}

function drawTime(flow) {
  const series = Object.values(drawing.series)[picked("series")], x = [...drawing.periods.keys()];
  const hover = (y) => ({ x, y, hoverinfo: "text+name", hovertext: y.map((amount, period) => `${inert(drawing.periods[period])}: ${rounded(amount)}`) });
  const stacked = (name, color, y) => ({
    ...hover(y), name: inert(name),
    ...(x.length > MOST_BARS ? { stackgroup: "all", mode: "none", fillcolor: color } : { type: "bar", marker: { color } }),
  });
  const ofKind = (kind) => byPeriod((item) => (data.itemKinds[item] === kind ? Number(flow[item]) : 0)), traces = [];
  if (series) {
    series.names.forEach((name, group) => traces.push(stacked(name, COLOURS[group], byPeriod((item) => (series.of[item] === group ? Number(flow[item]) : 0)))));
    if (data.itemKinds.includes(UNMET)) traces.push(stacked("unmet", "#b3001b", ofKind(UNMET)));
    if (data.itemKinds.includes(STOCK)) traces.push({ ...hover(ofKind(STOCK)), name: "stock", mode: "lines", line: { color: INK, width: 2 } });
  } else {
    const k = picked("series") - Object.keys(drawing.series).length;
    traces.push(stacked(data.objectives[k], MORE, byPeriod((item) => data.costs[k][item] * flow[item])));
  }
  const step = Math.ceil(x.length / (byId("time").clientWidth / (24 + 8 * Math.max(...drawing.periods.map((name) => name.length))))), ticks = x.filter((period) => period % step === 0);
  const shapes = state.period === null ? [] : [{ type: "rect", x0: state.period - 0.5, x1: state.period + 0.5, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 1.5 } }];
  const xaxis = { title: { text: "period" }, tickvals: ticks, ticktext: ticks.map((period) => inert(drawing.periods[period])), automargin: true, zeroline: false };
  return Plotly.react("time", traces, {
    xaxis, yaxis: plainAxis(""), shapes, barmode: "relative", bargap: x.length > 60 ? 0 : 0.15, hovermode: "closest", uirevision: picked("series"), showlegend: true,
    legend: { ...LEGEND, traceorder: "normal" }, margin: { l: 40, r: 10, t: 30, b: 40 },
  }, CONFIG);
}
