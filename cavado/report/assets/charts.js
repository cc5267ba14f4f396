// Plotly charts in the report's style, drawn once their elements are in the page.

const COLOURS = {
  plan: "#0072b2",
  other: "#e69f00",
  observed: "#1b2733",
  limit: "#d55e00",
  grey: "#9aa7b3",
};
const PALETTE = ["#56b4e9", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#3d3d3d", "#f0e442"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const LEGEND_LINE_PX = 19;
const HAS_MOUSE = matchMedia("(pointer: fine)").matches;
const isNarrow = () => innerWidth < 600;

/** Plotly reads HTML in labels, so every name goes through this. */
const plotText = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text, most = 24) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const hover = (unit, decimals = 1, axis = "y") => `%{${axis}:,.${decimals}f} ${unit}`;

/** On a touch screen an axis is fixed, so that a drag scrolls the page. */
function axis(title, more = {}) {
  return {
    ...(title && { title: { text: title, font: { size: 12 }, standoff: 6 } }),
    automargin: true,
    ticklabelstandoff: 3,
    fixedrange: !HAS_MOUSE,
    gridcolor: "#e7ebef",
    zerolinecolor: COLOURS.grey,
    ...more,
  };
}

/** Of whole days: Plotly would put hours on a short one. */
function dayAxis(first, last, more = {}) {
  const isShort = last < addDays(first, 8);
  const ticks = isShort && { dtick: DAY_MS, tickformat: "%-d %b" };
  return axis("", { type: "date", hoverformat: "%-d %b %Y", ...ticks, ...more });
}

/** One row for each name, from the top. Positions, because Plotly would merge equal names. */
function nameAxis(names) {
  const ticktext = names.map((name) => plotText(shortened(name)));
  const range = [names.length - 0.5, -0.5];
  return axis("", {
    tickvals: [...names.keys()],
    ticktext,
    range,
    fixedrange: true,
    showgrid: false,
    zeroline: false,
  });
}

function chart(id, description, height, traces, layout) {
  // On a phone each entry of the legend takes a line of its own.
  const entries = layout.showlegend === false ? [] : traces.filter((t) => t.showlegend !== false);
  const legendHeight = isNarrow() ? LEGEND_LINE_PX * Math.max(entries.length - 2, 0) : 0;
  const node = el("div", {
    id,
    class: "chart",
    role: "figure",
    "aria-label": description,
    style: `height:${height + legendHeight}px`,
  });
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3c4855" };
  const style = {
    font,
    margin: { l: 8, r: 10, t: 8, b: 8 },
    hovermode: "x unified",
    hoverlabel: { namelength: 40 },
    dragmode: HAS_MOUSE && "zoom",
    showlegend: true,
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1.01, yanchor: "bottom" },
  };
  const config = {
    responsive: true,
    displaylogo: false,
    showTips: false,
    displayModeBar: HAS_MOUSE && "hover",
    modeBarButtons: [["resetScale2d", "toImage"]],
  };
  node.draw = () => Plotly.newPlot(node, traces, { ...style, ...layout }, config);
  return node;
}

let drawingsUnderWay = 0;

/** Replace the container's content by what `build` gives, and draw it. `build` may be async. */
async function show(container, build) {
  const view = document.getElementById("view");
  const turn = (container.turn = Symbol());
  view.setAttribute("aria-busy", ++drawingsUnderWay > 0);
  try {
    const content = present([await build()]);
    if (container.turn !== turn) return;
    const focused = document.activeElement.id;
    container.querySelectorAll(".js-plotly-plot").forEach((node) => Plotly.purge(node));
    container.replaceChildren(...content);
    document.getElementById(focused)?.focus({ preventScroll: true });
    for (const node of container.querySelectorAll(".chart")) {
      await new Promise((resume) => setTimeout(resume)); // lets a key press in between two charts
      if (node.isConnected && node.draw) await node.draw();
    }
  } finally {
    view.setAttribute("aria-busy", --drawingsUnderWay > 0);
  }
}
