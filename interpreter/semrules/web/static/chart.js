// Moves through a chart's points by pointer or by key, and opens the one that is chosen.
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -12, PageUp: 12, Home: -Infinity, End: Infinity };

export function enlivenChart(plot) {
  const points = JSON.parse(plot.dataset.points).map(([x, words, address]) => ({ x, words, address }));
  const [cursor, readout] = [plot.querySelector(".cursor"), plot.closest("section").querySelector(".readout")];
  let chosen = 0;

  function choose(index, isShown = true) {
    chosen = Math.max(0, Math.min(points.length - 1, index));
    Object.assign(plot, { ariaValueNow: chosen, ariaValueText: points[chosen].words });
    if (!isShown) return;
    readout.textContent = points[chosen].words;
    cursor.style.left = `${points[chosen].x}%`;
    cursor.hidden = false;
  }

  function chooseNearest(event) {
    const box = plot.getBoundingClientRect();
    const away = points.map(({ x }) => Math.abs(x - (100 * (event.clientX - box.left)) / box.width));
    choose(away.indexOf(Math.min(...away)));
  }

  Object.assign(plot, { role: "slider", tabIndex: 0, ariaValueMin: 0, ariaValueMax: points.length - 1 });
  choose(0, false);
  plot.addEventListener("focus", () => choose(chosen));
  plot.addEventListener("pointermove", chooseNearest);
  plot.addEventListener("click", (event) => {
    if (event.detail) chooseNearest(event); // a screen reader's click has no place
    location.assign(points[chosen].address);
  });
  plot.addEventListener("keydown", (event) => {
    if (event.key === "Enter") location.assign(points[chosen].address);
    if (!(event.key in STEPS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    choose(chosen + STEPS[event.key]);
  });
}
