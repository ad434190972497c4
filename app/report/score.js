// The one chart of the score page.

const MOST_RECORDS = 24;
const ROW_PX = 30;

/** A row for each record, with a mark at the time of each error. */
function errorTimes(element) {
  const wrong = page.records.filter(({ qrs, veb }) => qrs.fn + qrs.fp + veb.fn + veb.fp);
  const records = wrong.slice(0, MOST_RECORDS);
  if (!records.length) {
    element.textContent = "There are none.";
    return;
  }
  const kinds = [
    ["Missed beat", "qrs", "missed_s", colours.V, -0.24],
    ["False beat", "qrs", "false_s", colours.accent, -0.08],
    ["V missed", "veb", "missed_s", colours.QRS, 0.08],
    ["False V", "veb", "false_s", colours.T, 0.24],
  ];
  const traces = kinds.map(([name, tally, key, color, shift]) => {
    const errors = records.flatMap((record, row) => record[tally][key].map((time) => [time, row]));
    return {
      name,
      x: errors.map(([time]) => time),
      y: errors.map(([, row]) => row + shift),
      text: errors.map(([time, row]) => `${asText(records[row].record)} at ${time} s`),
      hovertemplate: `${name}: %{text}<extra></extra>`,
      mode: "markers",
      marker: { size: 5, color },
    };
  });
  const times = traces.flatMap(({ x }) => x);
  const [start, end] = [Math.min, Math.max].map((extreme) => times.reduce((a, b) => extreme(a, b)));
  const layout = baseLayout({
    height: records.length * ROW_PX + 70,
    margin: { l: 60, r: 8, t: 30, b: 26 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    dragmode: false,
    xaxis: { ...timeTicks(start, end, 12), gridcolor: colours.rule, zeroline: false },
    yaxis: {
      range: [records.length - 0.5, -0.5],
      tickvals: records.map((_, row) => row),
      ticktext: records.map(({ record }) => asText(record)),
      gridcolor: colours.rule,
      zeroline: false,
      automargin: true,
    },
  });
  return Plotly.newPlot(element, traces, layout, CONFIG);
}

/** A box for each wave point, and a dot for each record. */
function waveErrors(element) {
  const traces = page.points.map(([key, name]) => {
    const records = page.records.filter(({ points }) => Number.isFinite(points[key]?.mean_ms));
    const color = colours[{ p: "P", t: "T" }[key[0]] ?? "QRS"];
    return {
      type: "box",
      name,
      y: records.map(({ points }) => points[key].mean_ms),
      text: records.map(({ record }) => asText(record)),
      hovertemplate: "%{text}: %{y:.1f} ms<extra></extra>",
      ...{ hoveron: "points", boxpoints: "all", pointpos: 0, jitter: 0.7 },
      marker: { size: 4, color, opacity: 0.6 },
      line: { width: 1, color },
      fillcolor: `${color}22`,
    };
  });
  const layout = baseLayout({
    height: 380,
    margin: { l: 60, r: 8, t: 8, b: 26 },
    yaxis: { ticksuffix: " ms", gridcolor: colours.rule, zerolinecolor: colours.muted },
  });
  return Plotly.newPlot(element, traces, layout, CONFIG);
}

await (page.kind === "beats" ? errorTimes : waveErrors)(byId("chart"));
document.body.dataset.ready = "true";
