// With fixed costs: the design of each plan, as colours on the front, marks on the network, and a table.
const designs = data.designs, MOST_DESIGN_KEYS = 10;
const designOf = (plan) => designs?.of[mixtures.get(plan)?.[0] ?? plan] ?? 0;
const designColour = (design) => designs.colours[design % designs.colours.length];

function openWords(plan) {
  const design = designOf(plan), paid = objectives.filter((k) => designs.paid[design][k]).map((k) => `${data.objectives[k]} ${rounded(designs.paid[design][k])}`);
  return `Design ${design + 1} opens ${designs.rows[design + 1].at(-1) || "nothing"}` + (paid.length ? `, for ${inWords(paid)}.` : ".");
}

function designTraces(at, hover) {
  return designs.paid.map((_, design) => {
    const members = plans.filter((plan) => designOf(plan) === design), color = designColour(design);
    const runs = members.flatMap((plan, i) => (data.continuous && i && members[i - 1] !== plan - 1 ? [null, plan] : [plan]));
    return {
      ...at(runs), name: `design ${design + 1}`, showlegend: designs.paid.length <= MOST_DESIGN_KEYS, customdata: runs, hoverinfo: "text",
      text: runs.map((plan) => (plan === null ? "" : `${hover(plan)}<br>design ${design + 1}`)), mode: data.continuous ? "lines+markers" : "markers",
      line: { color }, marker: { color, size: plans.length > 300 ? 5 : 9 },
      selectedpoints: [...runs.keys()].filter((i) => runs[i] !== null && meetsLimits(runs[i])), unselected: { marker: { opacity: 0.25 } },
    };
  }).reverse();
}

function openSiteTraces() {
  const design = designOf(state.chosen), [east, north] = drawing.at;
  return [[true, "open", "square-open", designColour(design)], [false, "closed", "x-thin-open", GREY]].map(([isOpen, name, symbol, color]) => {
    const sites = designs.sites.filter((_, i) => designs.isOpen[design][i] === isOpen);
    return { x: sites.map((site) => east[site]), y: sites.map((site) => north[site]), name, mode: "markers", hoverinfo: "skip", marker: { symbol, color, size: isOpen ? 19 : 11, line: { width: 2.5 } } };
  });
}

function drawDesigns() {
  const [header, ...rows] = designs.rows, openFirst = (cells) => [cells[0], cells.at(-1), ...cells.slice(1, -1)];
  byId("designs-summary").textContent = designs.summary;
  fillTable("designs", openFirst(header), rows, (row) => openFirst(row.map((cell, i) => (i < row.length - 1 ? rounded(Number(cell)) : cell))), 2);
  byId("designs").rows[designOf(state.chosen) + 1]?.classList.add("marked");
}

function showDesign(design) {
  const members = plans.filter((plan) => designOf(plan) === design);
  if (members.length) update({ chosen: members[members.length >> 1] });
}
