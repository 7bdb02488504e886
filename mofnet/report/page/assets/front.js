// The points of two objectives at a time.
const LEGEND = { orientation: "h", y: 1, yanchor: "bottom" };
const plainAxis = (text) => ({ title: { text: inert(text) }, zeroline: false, exponentformat: "none", separatethousands: true, nticks: 6, automargin: true });

function drawFront() {
  const [x, y] = [picked("x-axis"), picked("y-axis")];
  const at = (members) => ({ x: members.map((plan) => values[x][plan] ?? null), y: members.map((plan) => values[y][plan] ?? null) });
  const hover = (plan) => `plan ${data.numbers[plan]}` + data.objectives.map((each, k) => `<br>${inert(each)} ${total(k, plan)}`).join("");
  const traces = designs ? designTraces(at, hover) : data.styles.map(([name, color, marker, size], kind) => {
    const members = plans.filter((plan) => data.kinds[plan] === kind);
    const symbol = { D: "diamond", o: "circle", x: "x" }[marker];
    return {
      ...at(members), name, customdata: members, hoverinfo: "text", mode: "markers",
      text: members.map(hover),
      marker: { color, symbol, line: { width: 0 }, size: Math.sqrt(size) * (plans.length > 300 ? 4.5 : 8) },
      selectedpoints: [...members.keys()].filter((i) => meetsLimits(members[i])), unselected: { marker: { opacity: 0.25 } },
    };
  }).reverse();
  const hull = { ...at(plans.filter((plan) => data.kinds[plan] <= 1)), mode: "lines", line: { width: data.continuous ? 2.5 : 1, color: data.styles[0][1] } };
  if (values.length === 2 && !designs) traces.unshift({ ...hull, hoverinfo: "skip", name: "every point is a plan", showlegend: data.continuous });
  for (const [plan, name, symbol] of [[state.pinned, "compared from", "square-open"], [state.chosen, "chosen", "circle-open"]]) {
    if (plan !== null) traces.push({ ...at([plan]), name, mode: "markers", hoverinfo: "skip", marker: { symbol, size: 17, color: INK, line: { width: 2 } } });
  }
  const line = { type: "line", line: { dash: "dash", width: 1, color: "#5b6a74" } }, shapes = [];
  if (state.limits[x] !== null) shapes.push({ ...line, x0: state.limits[x], x1: state.limits[x], yref: "paper", y0: 0, y1: 1 });
  if (state.limits[y] !== null) shapes.push({ ...line, y0: state.limits[y], y1: state.limits[y], xref: "paper", x0: 0, x1: 1 });
  const axis = (k) => plainAxis(data.objectives[k] + (data.signs[k] < 0 ? " (maximised)" : ""));
  return Plotly.react("front", traces, {
    xaxis: axis(x), yaxis: axis(y), shapes, hovermode: "closest", uirevision: `${x} ${y}`, showlegend: true,
    legend: { ...LEGEND, traceorder: "reversed" }, margin: { l: 50, r: 10, t: 30, b: 45 },
  }, CONFIG);
}
