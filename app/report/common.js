// What both pages use. A page's scripts are joined into one module, in order.

const byId = (id) => document.getElementById(id);
const json = (id) => JSON.parse(byId(id).textContent);
const page = json("data");
const colours = page.colours;
const CONFIG = { displayModeBar: false, showTips: false, responsive: true };

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** Plotly reads tags in its labels, so any text from a file goes through this. */
const asText = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

/** Seconds as m:ss or h:mm:ss, with so many decimals. */
function clock(seconds, decimals = 0) {
  const total = Number(Math.max(seconds, 0).toFixed(decimals));
  const [hours, minutes] = [Math.floor(total / 3600), Math.floor(total / 60) % 60];
  const rest = (total % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** Every multiple of `step` from `low` to `high`. */
function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, n) => (first + n) * step);
}

/** Ticks at round times, no more than `most` of them. */
function timeTicks(start, end, most) {
  const steps = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400];
  const step = steps.find((s) => (end - start) / s <= most) ?? 21600 * Math.ceil((end - start) / most / 21600);
  const tickvals = multiples(step, start, end);
  return { tickvals, ticktext: tickvals.map((time) => clock(time, step < 1 ? 1 : 0)), tickangle: 0 };
}

function baseLayout(changes) {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colours.muted },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    hoverlabel: { bgcolor: "white", bordercolor: colours.rule, font: { color: colours.ink } },
    showlegend: false,
    ...changes,
  };
}
