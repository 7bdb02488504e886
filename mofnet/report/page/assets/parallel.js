// Parallel coordinates: a line for each plan, and on each axis a handle for its limit.
const SIDE = 55, TOP = 48, BOTTOM = 24;
const extents = values.map((column, k) => [Math.min(...column), Math.max(...column)].sort((a, b) => data.signs[k] * (a - b)));

function parallelScales() {
  const { width, height } = byId("parallel").getBoundingClientRect(), length = height - TOP - BOTTOM;
  const span = (k) => extents[k][1] - extents[k][0];
  const clipped = (share) => Math.min(1, Math.max(0, share));
  return {
    x: (k) => SIDE + (k * (width - 2 * SIDE)) / (objectives.length - 1),
    y: (k, value) => TOP + length * (1 - clipped((value - extents[k][0]) / (span(k) || 1))),
    valueAt: (k, y) => extents[k][0] + span(k) * clipped(1 - (y - TOP) / length),
  };
}

function drawParallel() {
  const { x, y } = parallelScales(), shapes = [];
  const add = (tag, attributes, text = "") => {
    const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    shape.textContent = text;
    shapes.push(shape);
  };
  const addLine = (plan, stroke, opacity, width, kind) =>
    add("polyline", { points: objectives.map((k) => `${x(k)},${y(k, values[k][plan])}`).join(" "), fill: "none", stroke, opacity, "stroke-width": width, class: kind });
  const within = plans.filter(meetsLimits), faint = (count) => Math.min(0.7, Math.max(0.06, 3 / Math.sqrt(count)));
  for (const plan of plans) if (!meetsLimits(plan)) addLine(plan, "#c9d1d6", faint(plans.length), 1, "beyond");
  for (const plan of within) addLine(plan, MORE, faint(within.length), 1, "within");
  if (state.pinned !== null) addLine(state.pinned, LESS, 1, 2.5, "pinned");
  addLine(state.chosen, INK, 1, 3, "chosen");
  for (const k of objectives) {
    const [best, worst] = extents[k], middle = { x: x(k), "text-anchor": "middle" }, limit = y(k, state.limits[k] ?? worst);
    add("line", { x1: x(k), x2: x(k), y1: TOP, y2: y(k, best), stroke: INK });
    add("text", { ...middle, y: 14, "font-weight": 600 }, data.objectives[k]);
    add("text", { ...middle, y: TOP - 16, fill: COLOURS[0] }, brief(worst));
    add("text", { ...middle, y: y(k, best) + 18, fill: COLOURS[0] }, brief(best));
    add("rect", { x: x(k) - 16, y: limit - 7, width: 32, height: 14, rx: 4, fill: state.limits[k] === null ? "white" : LESS, stroke: INK, class: "handle", "data-objective": k });
  }
  byId("parallel").replaceChildren(...shapes);
}

function listenToParallel(choose, setLimit) {
  const svg = byId("parallel"), place = (event) => [event.clientX - svg.getBoundingClientRect().x, event.clientY - svg.getBoundingClientRect().y];
  let dragged;
  svg.onpointerdown = (event) => {
    dragged = event.target.dataset.objective;
    if (dragged) svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!dragged || !event.buttons) return;
    const k = Number(dragged), limit = parallelScales().valueAt(k, place(event)[1]);
    const digits = Math.max(0, 3 - Math.floor(Math.log10(Math.abs(extents[k][1] - extents[k][0]) || 1)));
    setLimit(k, limit === extents[k][1] ? null : limit === extents[k][0] ? limit : Number(limit.toFixed(Math.min(digits, 20))));
  };
  svg.onclick = (event) => {
    if (dragged) return;
    const { x, y } = parallelScales(), [across, down] = place(event), along = Math.min(Math.max((across - x(0)) / (x(1) - x(0)), 0), objectives.length - 1);
    const k = Math.min(Math.floor(along), objectives.length - 2), within = plans.filter(meetsLimits);
    const away = (plan) => Math.abs((k + 1 - along) * y(k, values[k][plan]) + (along - k) * y(k + 1, values[k + 1][plan]) - down);
    choose((within.length ? within : plans).reduce((best, plan) => (away(plan) < away(best) ? plan : best)), event.shiftKey);
  };
  addEventListener("resize", drawParallel);
}
