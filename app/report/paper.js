// ECG paper. Its squares are always millimetres: zooming changes the speed and the gain.

const PX_PER_MM = 96 / 25.4;
const LABELS_PX = 22;
const GAINS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 40, 80]; // mm per mV

/** The size of the paper in an element, in millimetres. */
const paperSize = (element) => [
  Math.max(element.clientWidth, 10) / PX_PER_MM,
  (element.clientHeight - LABELS_PX) / PX_PER_MM,
];

/** The highest gain, up to `most`, at which so many millivolts fit in so many millimetres. */
const gainToFit = (millivolts, mm, most) =>
  GAINS.findLast((gain) => gain <= most && gain * millivolts <= mm) ?? GAINS[0];

/** A layout whose left edge is at `start` seconds and whose middle is near `level` millivolts. */
function paperLayout(element, { start, speed, level, gain, label, labelEvery }) {
  const [width, height] = paperSize(element);
  const span = width / speed;
  const floor = Math.round(level * gain - height / 2) / gain;
  const grid = (perMm) => ({
    gridcolor: colours.major,
    gridwidth: 0.8,
    zeroline: false,
    minor: { showgrid: true, gridcolor: colours.minor, gridwidth: 0.7, tick0: 0, dtick: perMm },
  });
  // The lines reach a screen to each side, for while the paper is being dragged.
  const tickvals = multiples(5 / speed, start - span, start + 2 * span);
  const labelled = (time) => Math.round((time * speed) / 5) % labelEvery === 0;
  const atEdge = (time) => [start, start + span].some((edge) => Math.abs(time - edge) * speed < 6);
  return baseLayout({
    width: element.clientWidth,
    height: element.clientHeight,
    margin: { l: 0, r: 0, t: 0, b: LABELS_PX, autoexpand: false },
    plot_bgcolor: colours.paper,
    xaxis: {
      ...grid(1 / speed),
      range: [start, start + span],
      tickvals,
      ticktext: tickvals.map((time) => (labelled(time) && !atEdge(time) ? label(time) : "")),
      tickangle: 0,
    },
    yaxis: {
      ...grid(1 / gain),
      range: [floor, floor + height / gain],
      tick0: 0,
      dtick: 5 / gain,
      showticklabels: false,
      fixedrange: true,
    },
  });
}

/** Dots on the waves' peaks and bars at their bounds. `timesOf` gives a point's times. */
function waveMarks(timesOf, levelAt, scale = 1) {
  return Object.entries(page.waves).flatMap(([wave, { bounds, peaks }]) =>
    [
      [bounds, { symbol: "line-ns", size: 10 * scale, line: { color: colours[wave], width: 1.6 } }],
      [peaks, { size: 5 * scale, color: colours[wave] }],
    ].map(([points, marker]) => {
      const x = points.flatMap(timesOf).filter(Number.isFinite);
      return { name: wave, x, y: x.map(levelAt), mode: "markers", marker, hoverinfo: "skip" };
    }),
  );
}
