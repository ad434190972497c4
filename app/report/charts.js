// The trends, the average beat and the inner signals.

const STACK_MARGIN = { l: 48, r: 8, t: 0, b: LABELS_PX, autoexpand: false };
const TITLE_PX = 20;
const PANEL_PX = 72;
const BAND = "rgba(23,102,181,0.16)";

/** Panels above one another on one time axis. Each has a `title`, `traces` and maybe a `range`. */
function stack(element, panels, start, end, changes) {
  const title = TITLE_PX / (element.clientHeight - LABELS_PX);
  const layout = baseLayout({
    margin: STACK_MARGIN,
    annotations: [],
    xaxis: {
      range: [start, end],
      anchor: `y${panels.length > 1 ? panels.length : ""}`,
      showgrid: false,
      zeroline: false,
      ...timeTicks(start, end, element.clientWidth / 80),
    },
    ...changes,
  });
  const traces = panels.flatMap((panel, n) => {
    const top = 1 - n / panels.length - title;
    layout[`yaxis${n ? n + 1 : ""}`] = {
      domain: [Math.max(0, 1 - (n + 1) / panels.length), top],
      range: panel.range,
      visible: !panel.empty,
      nticks: 5,
      gridcolor: colours.rule,
      zerolinecolor: colours.rule,
      fixedrange: true,
    };
    layout.annotations.push({
      text: panel.title,
      ...{ xref: "paper", x: 0, xanchor: "left", yref: "paper", y: top, yanchor: "bottom", yshift: -2 },
      showarrow: false,
    });
    return panel.traces.map((trace) => ({ ...trace, yaxis: `y${n ? n + 1 : ""}` }));
  });
  return Plotly.newPlot(element, traces, layout, CONFIG);
}

const heading = (name, rest) => `<b style="color:${colours.ink}">${name}</b>  ${rest}`;

/** The area between two curves, broken where they are. */
function band(time, low, high, fillcolor) {
  const [x, y] = [[], []];
  for (let first = 0, n = 0; n <= time.length; n++) {
    if (Number.isFinite(low[n])) continue;
    const run = multiples(1, first, n - 1);
    const back = run.toReversed();
    x.push(...run.map((k) => time[k]), ...back.map((k) => time[k]), null);
    y.push(...run.map((k) => low[k]), ...back.map((k) => high[k]), null);
    first = n + 1;
  }
  return { x, y, mode: "none", fill: "toself", fillcolor, hoverinfo: "skip" };
}

function trendPanel(name, unit, { time, value, low, high }, leastSpan, remark = "") {
  const [bottom] = quantiles(low ?? value, 0.005);
  const [top] = quantiles(high ?? value, 0.995);
  const empty = bottom === undefined;
  const half = 0.58 * Math.max(top - bottom, leastSpan);
  const trace = {
    name,
    x: time,
    y: value,
    text: Array.from(time, (at) => clock(at)),
    hovertemplate: `%{y:.4~r} ${unit} at %{text}<extra></extra>`,
    mode: low ? "lines" : "markers",
    line: { color: colours.accent, width: 1.4 },
    marker: { size: 3.5, color: colours.accent },
  };
  return {
    title: heading(name, empty ? "not measured" : unit + remark),
    empty,
    range: empty ? [0, 1] : [(top + bottom) / 2 - half, (top + bottom) / 2 + half],
    traces: [trace, ...(low ? [band(time, low, high, BAND)] : [])],
  };
}

function homogeneityPanel(minutes) {
  const [usual = 0] = quantiles(minutes.value, 0.5);
  const panel = trendPanel("Homogeneity", "", minutes, Math.abs(usual) / 5 || 1, "of each minute");
  const classes = [...new Set(minutes.class.filter(Boolean))].sort();
  const colourOf = (name) => (name.startsWith("normal") ? colours.accent : name ? colours.QRS : colours.muted);
  const [trace] = panel.traces;
  Object.assign(trace, {
    mode: "lines+markers",
    line: { color: colours.rule, width: 1.4 },
    marker: { size: minutes.time.length > 100 ? 3.5 : 7, color: minutes.class.map(colourOf) },
    customdata: minutes.class.map(asText),
    hovertemplate: "%{y:.4~r} at %{text}<br>%{customdata}<extra></extra>",
  });
  for (const name of classes) panel.title += `   <span style="color:${colourOf(name)}">●</span> ${asText(name)}`;
  return panel;
}

function drawTrends(element) {
  const { rate, qtc, st, homogeneity } = page.trends;
  const which = page.beats.typical.includes(0) ? ", typical beats" : "";
  const panels = [
    trendPanel("Rate", "/min", rate, 20),
    trendPanel("QTc", "ms", qtc, 60, which),
    trendPanel("ST", "µV", st, 200, which),
    homogeneityPanel(homogeneity),
  ];
  if (!rate.low) panels[0].traces[0].marker.color = [...page.beats.label].map((l) => ("SV".includes(l) ? colours[l] : colours.accent));
  const kind = rate.low ? "Median, and 5% to 95% of the beats" : "A dot for each beat, red for V and green for S";
  byId("trend-note").textContent = `${kind}. Click to go there.`;
  return stack(element, panels, page.start, page.end, { dragmode: false, hovermode: "closest" });
}

function drawAverage(element) {
  const { time, mean, low, high, points } = page.average;
  const [width, height] = paperSize(element);
  const [bottom, top] = quantiles(mean, 0, 1);
  const gain = gainToFit(top - bottom, height - 8, 80);
  const speed = width >= 95 ? 100 : 50;
  const label = (at) => (Math.abs(at) < 1e-6 ? "R" : `${Math.round(1000 * at)} ms`.replace("-", "−"));
  const start = (time[0] + time.at(-1) - width / speed) / 2;
  const paper = { start, speed, level: (bottom + top) / 2, gain, label, labelEvery: 4 };
  const traces = [
    band(time, low, high, "rgba(23,33,43,0.1)"),
    { name: "mean", x: time, y: mean, mode: "lines", line: { color: colours.ink, width: 2 } },
    ...waveMarks((point) => points[point] ?? NaN, (at) => mean[firstFrom(time, at - 1e-4)], 1.4),
  ];
  byId("average-scale").textContent = `${speed} mm/s, ${gain} mm/${page.unit}. Shaded: 10% to 90% of the beats.`;
  return Plotly.react(element, traces, paperLayout(element, paper), { staticPlot: true });
}

async function drawInner(element, ecg) {
  const { start, end, time, panels } = page.inner;
  const thin = (color, dash) => ({ mode: "lines", line: { color, dash, width: 1.1 } });
  const signal = await ecg.line(start, end, Infinity);
  const input = { name: "ECG", ...signal, ...thin(colours.ink), hovertemplate: "%{y:.3f}<extra></extra>" };
  const shades = [colours.accent, colours.V, colours.QRS, colours.T];
  const shade = (n) => shades[n % shades.length];
  const inner = panels.map((signals) => ({
    title: heading(
      signals[0].name,
      signals.map(({ name }, n) => (n ? `<span style="color:${shade(n)}">${name}</span>` : "")).join("  "),
    ),
    traces: signals.map(({ name, value }, n) => ({
      ...{ name, x: time, y: value, hovertemplate: `${name} %{y}<extra></extra>` },
      ...thin(shade(n), n ? "4px,3px" : "solid"),
    })),
  }));
  const beats = [...page.beats.time.slice(firstFrom(page.beats.time, start), firstFrom(page.beats.time, end))];
  const lines = {
    type: "path",
    path: beats.map((at) => `M${at},0L${at},1`).join(""),
    yref: "paper",
    layer: "below",
    line: { color: colours.rule, width: 1 },
  };
  element.style.height = `${(inner.length + 1) * PANEL_PX + LABELS_PX}px`;
  const all = [{ title: heading("ECG", page.unit), traces: [input] }, ...inner];
  await stack(element, all, start, end, { shapes: beats.length ? [lines] : [], hovermode: "x" });
  element.on("plotly_relayout", (change) => {
    if ("xaxis.tickvals" in change) return;
    const { tickvals, ticktext } = timeTicks(...element.layout.xaxis.range, element.clientWidth / 80);
    Plotly.relayout(element, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
}
