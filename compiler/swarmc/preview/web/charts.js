// One quantity over time against its limit. The series come from charts.py.
"use strict";

const SVG = "http://www.w3.org/2000/svg";

class Chart {
  // `jump` takes a moment {time, drones}.
  constructor(figure, data, show, jump) {
    Object.assign(this, data, { show });
    this.readout = figure.querySelector(".readout");
    this.playhead = figure.querySelector(".playhead");
    this.plot(figure.querySelector("svg"));

    figure.querySelector(".tightest").addEventListener("click", () => jump(this.tightest));
    figure.querySelector(".plot").addEventListener("click", (event) => {
      const { left, width } = event.currentTarget.getBoundingClientRect();
      jump(this.tightestInScene(((event.clientX - left) / width) * show.duration));
    });
  }

  draw(time) {
    this.playhead.style.left = `${(100 * time) / this.show.duration}%`;
    const spans = this.series[0].values.length;
    const span = Math.min(Math.floor((spans * time) / this.show.duration), spans - 1);
    // Flying drones come first, so parked ones are read out only while none flies.
    const series = this.series.find(({ values }) => values[span] !== null);
    this.readout.textContent = series ? `${series.values[span].toFixed(2)} ${this.unit}` : "";
    this.readout.classList.toggle("parked", Boolean(series?.parked));
  }

  tightestInScene(time) {
    const { start = 0, end = Infinity } = this.show.scenes[this.show.sceneIndex(time)] ?? {};
    const sign = this.least ? 1 : -1;
    for (const { values, times, drones } of this.series) {
      const spans = [...values.keys()].filter((i) => values[i] !== null && times[i] >= start && times[i] <= end);
      const [worst] = spans.sort((a, b) => sign * (values[a] - values[b]));
      if (worst !== undefined) return { time: times[worst], drones: drones[worst] };
    }
    return { time, drones: [] };
  }

  // Values near the limit matter most, so a chart of least values cuts off the large ones.
  ceiling() {
    const valuesOf = (series) => series.values.filter((value) => value !== null);
    const most = Math.max(this.limit, ...this.steps.map(([, limit]) => limit), ...this.series.flatMap(valuesOf));
    if (!this.least) return 1.3 * most || 0.01;
    const least = Math.max(...this.series.map((series) => Math.min(...valuesOf(series))));
    return 1.1 * Math.max(Math.min(most, Math.max(2 * least, 3 * this.limit)), 2 * this.limit, 0.01);
  }

  // x is in seconds, and y runs down from 0 at the ceiling to 100 at zero.
  plot(svg) {
    const { duration, scenes } = this.show;
    const ceiling = this.ceiling();
    const y = (value) => clamp(100 - (100 * value) / ceiling, 2, 98).toFixed(2);
    const add = (name, d) => {
      const path = svg.appendChild(document.createElementNS(SVG, "path"));
      path.setAttribute("class", name);
      path.setAttribute("d", d);
    };
    svg.setAttribute("viewBox", `0 0 ${duration} 100`);
    add("cuts", scenes.map((scene) => `M${scene.start} 0V100`).join(""));
    const steps = this.steps.map(([start, limit]) => `H${start}V${y(limit)}`).join("");
    const edge = `M0 ${y(this.steps[0]?.[1] ?? this.limit)}${steps}H${duration}`;
    add("beyond", `${edge}V${this.least ? 100 : 0}H0z`);
    add("edge", edge);
    for (const { parked, values, times } of [...this.series].reverse()) {
      const step = (value, i) => `${(values[i - 1] ?? null) === null ? "M" : "L"}${times[i]} ${y(value)}`;
      add(parked ? "parked" : "flying", values.map((value, i) => (value === null ? "" : step(value, i))).join(""));
    }
  }
}
