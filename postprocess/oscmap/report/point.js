// The details of one point.
"use strict";

function smallChart(id, title, traces, xaxis, yaxis, emptyReason) {
  const empty = !traces.some((trace) => trace.y.some(Number.isFinite));
  const side = (axis) => ({ ...axis, title: { text: axis.title }, visible: !empty });
  const layout = {
    title: { text: plain(title), font: { size: 13 } }, font: { size: 11 }, showlegend: false,
    margin: { t: 30, r: 15, b: 40, l: 55 }, xaxis: side(xaxis), yaxis: side(yaxis),
    annotations: empty ? [{ text: emptyReason, showarrow: false, xref: "paper", yref: "paper", x: 0.5, y: 0.5 }] : [],
  };
  return Plotly.react(id, empty ? [] : traces, layout, { ...PLOT_OPTIONS, displayModeBar: false });
}

/** A row of real parts and then imaginary parts, as pairs. */
function complexPairs(row) {
  return row.slice(0, row.length / 2).map((re, i) => [re, row[row.length / 2 + i]]);
}

function sweptValues(places) {
  return result.axes.flatMap((axis) =>
    Object.entries(axis.parameters).map(([name, values]) => [name, values[axis.order[places[axis.name]]]]));
}

async function drawSignal(places, point, f_s, regime) {
  const signal = result.signals.find((entry) => entry.name === element("signal").value);
  const coefficients = signal ? complexPairs(await rowAt(`detail.${signal.name}`, point)) : [];
  const swept = new Map(sweptValues(places));
  const frame = Number(swept.get(result.frameFrequency.parameter) ?? result.frameFrequency.value);
  const lines = coefficients.map(([re, im], i) => ({
    re, im, f: (signal.ac ? frame : 0) + signal.orders[i] * (f_s || 0),
    weight: signal.ac || signal.orders[i] ? 2 : 1,
  }));
  const time = range(0, 801).map((i) => i / 400 / (f_s || frame || 1));
  const wave = time.map((t) => lines.reduce((sum, { re, im, f, weight }) =>
    sum + weight * (re * Math.cos(2 * Math.PI * f * t) - im * Math.sin(2 * Math.PI * f * t)), lines.length ? 0 : NaN));
  const highest = signal?.orders.at(-1) ?? 0;
  const [multiple] = await rowAt("detail.period_multiple", point);
  const reason = signal ? `none: ${regime}` : "not stored";
  const title = multiple > highest ? "Waveform without its largest harmonic" : `Waveform, harmonics up to ${highest}`;
  await smallChart("waveform", title, [{ x: time, y: wave, mode: "lines", line: { color: BLUE } }],
    { title: "time (s)" }, { title: withUnit(signal?.name ?? "", signal?.unit) }, reason);
  const shown = lines.filter(({ re, im }) => Math.hypot(re, im) > 0);
  const bars = { type: "bar", x: shown.map(({ f }) => f), y: shown.map(({ re, im }) => Math.hypot(re, im)), width: (f_s || 1) / 6, marker: { color: BLUE } };
  await smallChart("spectrum", "Spectrum", [bars], { title: "frequency (Hz)" },
    { title: withUnit("|coefficient|", signal?.unit), type: "log", exponentformat: "power", dtick: 1 }, reason);
}

async function drawMultipliers(point, f_s, regime) {
  const multipliers = complexPairs(await rowAt("detail.floquet", point))
    .map(([re, im]) => ({ size: Math.exp(re / f_s), angle: im / f_s })).filter(({ size }) => Number.isFinite(size));
  const at = (points) => ({ x: points.map((p) => p.size * Math.cos(p.angle)), y: points.map((p) => p.size * Math.sin(p.angle)) });
  const circle = range(0, 101).map((i) => ({ size: 1, angle: i * Math.PI / 50 }));
  const traces = [
    { ...at(circle), mode: "lines", line: { color: INK, width: 1 }, hoverinfo: "skip" },
    { ...at(multipliers), mode: "markers", name: "", marker: { symbol: "x", size: 8, color: multipliers.map((m) => (m.size > 1 ? VERMILION : BLUE)) } },
  ];
  await smallChart("multipliers", "Floquet multipliers", multipliers.length ? traces : [],
    { title: "real part" }, { title: "imaginary part", scaleanchor: "x" }, `no orbit: ${regime}`);
}

async function drawModes(point, regime) {
  const [x, y, isPhase] = await Promise.all(
    ["frequency", "growth_rate", "is_phase"].map((name) => rowAt(`detail.mode_${name}`, point)));
  const looks = y.map((growth, i) => (isPhase[i] === 1 ? ["phase mode", "square-open", GREY] :
    growth > 0 ? ["growing", "triangle-up", VERMILION] : ["damped", "circle", BLUE]));
  const marker = { size: 8, symbol: looks.map((look) => look[1]), color: looks.map((look) => look[2]) };
  await smallChart("modes", "Modes (□ phase mode)", [{ x, y: isPhase.length ? y : [], mode: "markers", name: "", text: looks.map((look) => look[0]), marker }],
    { title: "frequency (Hz)" }, { title: "growth rate (1/s)" },
    isPhase.length ? `none: ${regime}` : "not stored: see analyses.loop_impedance");
}

/** A word as a POSIX shell has to be given it. */
function shellWord(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

async function showPoint(places) {
  const point = pointAt(places);
  element("point").classList.remove("empty");
  const values = await valuesAt(point);
  const regime = values[0][1];
  const notes = [];
  for (const [index, caution] of result.cautions.entries()) {
    if ((await rowAt(`caution.${index}`, point))[0]) notes.push(caution.label);
  }
  const where = result.axes.map((axis) => describePlace(axis, places[axis.name])).join(", ");
  element("point-title").textContent = [where, [regime, ...notes].join("; ")].filter(Boolean).join(": ");
  element("point-values").replaceChildren(...values.slice(1).flatMap(([name, text]) => [
    Object.assign(document.createElement("dt"), { textContent: name }),
    Object.assign(document.createElement("dd"), { textContent: text }),
  ]));
  const settings = sweptValues(places).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  element("command").textContent = [...result.command, ...settings].map(shellWord).join(" ");
  const [f_s] = await rowAt("detail.f_s", point);
  await drawSignal(places, point, f_s, regime);
  await drawMultipliers(point, f_s, regime);
  await drawModes(point, regime);
}
