// The ECG strip, which draws only what is in view and a screen to each side of it.

const STANDARD_SPEED = 25;
// In mm/s, chosen so that a large square is a round time.
const SPEEDS = [
  ...[43200, 21600, 7200, 3600, 1440, 720, 360, 240, 120, 60, 24, 12, 6, 2].map((s) => 5 / s),
  ...[5, 12.5, 25, 50, 100, 250],
];
const MARKS_FROM_SPEED = 12.5;
const LABELS_FROM_SPEED = 5;
const MOST_SHAPES = 150;

class Strip {
  start = page.start;
  speed = STANDARD_SPEED;
  gain = null;
  #element;
  #ecg;
  #onDrawn;
  #drawing = null;
  #stale = false;

  constructor(element, ecg, onDrawn) {
    [this.#element, this.#ecg, this.#onDrawn] = [element, ecg, onDrawn];
  }

  get span() {
    return paperSize(this.#element)[0] / this.speed;
  }

  /** The speeds on offer: none slower than shows the whole recording. */
  get speeds() {
    const fitting = paperSize(this.#element)[0] / (page.end - page.start);
    const slowest = SPEEDS.findLast((speed) => speed <= Math.min(fitting, STANDARD_SPEED));
    return SPEEDS.filter((speed) => speed >= (slowest ?? 0));
  }

  /** Put a time at a share of the width, at the nearest speed on offer. */
  show(time, share = 0, speed = this.speed) {
    const distance = (other) => Math.abs(Math.log(other / speed));
    this.speed = this.speeds.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    this.start = clamp(time - share * this.span, page.start, page.end - this.span);
    return this.draw();
  }

  /** Go so many speeds faster, keeping still what is at a share of the width. */
  zoom(steps, share = 0.5) {
    const speeds = this.speeds;
    const speed = speeds[clamp(speeds.indexOf(this.speed) + steps, 0, speeds.length - 1)];
    return this.show(Math.min(this.start + share * this.span, page.end), share, speed);
  }

  amplify(steps) {
    this.gain = GAINS[clamp(GAINS.indexOf(this.gain) + steps, 0, GAINS.length - 1)];
    return this.draw();
  }

  /** Requests that come during a drawing are served by one more. */
  draw() {
    this.#stale = true;
    this.#drawing ??= (async () => {
      try {
        while (this.#stale) {
          this.#stale = false;
          await this.#drawOnce();
        }
      } finally {
        this.#drawing = null;
      }
      this.#onDrawn();
    })();
    return this.#drawing;
  }

  async #drawOnce() {
    const { start, span, speed } = this;
    const [from, to] = [start - span, start + 2 * span];
    const line = await this.#ecg.line(from, to, 3 * this.#element.clientWidth);
    const inView = line.y.slice(firstFrom(line.x, start), firstFrom(line.x, start + span));
    const [low = 0, median = 0, high = 0] = quantiles(inView, 0.002, 0.5, 0.998);
    const height = paperSize(this.#element)[1];
    this.gain ??= gainToFit(high - low, height - 10, 10);
    const gain = this.gain;
    const reach = (0.3 * height) / gain;
    const level = clamp((low + high) / 2, median - reach, median + reach) + 2 / gain;

    const label = (time) => (time < 0 ? "" : clock(time, speed > 100 ? 1 : speed > 25 ? 2 : 0));
    const layout = paperLayout(this.#element, { start, speed, level, gain, label, labelEvery: 5 });
    const rows = { overlaying: "y", range: [0, height], visible: false, fixedrange: true };
    Object.assign(layout, { dragmode: "pan", hovermode: false, yaxis2: rows });
    Object.assign(layout, this.#episodes(from, to));

    const color = speed >= 1 ? colours.ink : colours.muted;
    const width = speed >= MARKS_FROM_SPEED ? 1.3 : 1;
    const traces = [{ name: "ECG", ...line, mode: "lines", line: { color, width, simplify: false } }];
    traces.push(...this.#beats(from, to, height), ...this.#reference(from, to));
    await Plotly.react(this.#element, traces, layout, { ...CONFIG, responsive: false, doubleClick: false });
  }

  #beats(from, to, height) {
    const { time, label, points, fs, rr_ms } = page.beats;
    const shown = multiples(1, firstFrom(time, from), firstFrom(time, to) - 1);
    if (this.speed < LABELS_FROM_SPEED) {
      const ventricular = shown.filter((n) => label[n] === "V").map((n) => time[n]);
      return [this.#ticks("V", ventricular, height - 2.5, colours.V)];
    }
    const traces = ["N", "S", "V", "Q", "?"].map((name) => {
      const times = shown.filter((n) => label[n] === name).map((n) => time[n]);
      return textRow(name, times, height - 3, `<b>${name}</b>`, colours[name], 12);
    });
    if (this.speed >= STANDARD_SPEED) {
      const spaced = shown.filter((n) => (rr_ms[n] / 1000) * this.speed > 10);
      const between = spaced.map((n) => time[n] - rr_ms[n] / 2000);
      traces.push(textRow("RR", between, height - 3, spaced.map((n) => `${rr_ms[n]}`), colours.muted, 9));
    }
    if (this.speed >= MARKS_FROM_SPEED) {
      const timesOf = (point) => shown.map((n) => time[n] + points[point][n] / fs);
      traces.push(...waveMarks(timesOf, (at) => this.#ecg.at(at), this.speed < STANDARD_SPEED ? 0.7 : 1));
    }
    return traces;
  }

  #reference(from, to) {
    if (!page.reference?.time) return [];
    const { time, label, differences } = page.reference;
    const differing = differences.map(([at]) => at).filter((at) => at >= from && at <= to);
    if (this.speed < LABELS_FROM_SPEED) return [this.#ticks("differences", differing, 2.5, colours.accent)];
    const [first, last] = [firstFrom(time, from), firstFrom(time, to)];
    const rings = { symbol: "circle-open", size: 19, color: colours.accent, line: { width: 1.5 } };
    return [
      textRow("reference", [...time.slice(first, last)], 3.5, [...label.slice(first, last)], colours.accent, 11),
      { ...row("differences", differing, 3.5), mode: "markers", marker: rings },
    ];
  }

  /** A tick for each time, but not two within a pixel. */
  #ticks(name, times, mm, color) {
    const pixel = (time) => Math.round(time * this.speed * PX_PER_MM);
    const apart = times.filter((time, n) => n === 0 || pixel(time) !== pixel(times[n - 1]));
    const marker = { symbol: "line-ns", size: 7, line: { color, width: 1 } };
    return { ...row(name, apart, mm), mode: "markers", marker };
  }

  #episodes(from, to) {
    const near = page.episodes.filter(({ start, end }) => end >= from && start <= to);
    const shown = near.length > MOST_SHAPES ? [] : near;
    const shapes = shown.map(({ kind, start, end }) => ({
      type: "rect",
      yref: "paper",
      ...{ x0: Math.max(start, from), x1: Math.min(end, to), y0: 0, y1: 1 },
      fillcolor: page.kinds[kind].colour,
      opacity: 0.09,
      line: { width: 0 },
    }));
    const annotations = shown
      .map(({ kind, start, end }) => ({ kind, start: Math.max(start, this.start), end }))
      .filter(({ start, end }) => (end - start) * this.speed > 15 && start < this.start + this.span)
      .map(({ kind, start }, n) => ({
        text: page.kinds[kind].title,
        ...{ x: start, xanchor: "left", y: 0, yref: "paper", yanchor: "bottom", yshift: 26 + 18 * (n % 2) },
        font: { color: page.kinds[kind].colour },
        bgcolor: "rgba(255,255,255,0.85)",
        showarrow: false,
      }));
    return { shapes, annotations };
  }
}

/** Points at a fixed height on the paper. */
const row = (name, x, mm) => ({ name, x, y: x.map(() => mm), yaxis: "y2" });

const textRow = (name, x, mm, text, color, size) => ({
  ...row(name, x, mm),
  mode: "text",
  text,
  textfont: { color, size },
});
