// Brings each page to life, and each part that is later put into it.
import { onArrival, enliven, load } from "./parts.js";
import { enlivenChart } from "./chart.js";
import { enlivenChooser } from "./uploads.js";
import { enlivenScroller, enlivenTable } from "./tables.js";
import { follow, markOutOfDate } from "./tasks.js";
import { submit } from "./forms.js";

const exact = document.getElementById("exact");

function showAmount(amount) {
  amount.dataset.rounded ??= amount.textContent;
  const isExact = exact.getAttribute("aria-pressed") === "true";
  const sign = amount.dataset.rounded.startsWith("+") ? "+" : "";
  amount.textContent = isExact ? sign + amount.value : amount.dataset.rounded;
}

function chooseExact(isExact) {
  exact.setAttribute("aria-pressed", isExact);
  document.querySelectorAll("data").forEach(showAmount);
  try {
    localStorage.setItem("exact", isExact);
  } catch {
    // It then holds for this page alone.
  }
}

function wasExact() {
  try {
    return localStorage.getItem("exact") === "true";
  } catch {
    return false;
  }
}

exact.hidden = false;
exact.addEventListener("click", () => chooseExact(exact.getAttribute("aria-pressed") !== "true"));
chooseExact(wasExact());

document.addEventListener("submit", (event) => {
  if (event.target.getAttribute("method") !== "post") return;
  event.preventDefault();
  submit(event.target, event.submitter);
});

// The second click of a double click would send a form again if the first had been answered by then.
document.addEventListener("click", (event) => event.detail > 1 && event.target.closest("form[method=post] button:not([type=button])") && event.preventDefault());

// Files may have been changed in another tab or another program.
addEventListener("focus", markOutOfDate);

// What was drawn up for one choice is put away while another is chosen.
document.addEventListener("change", ({ target }) => {
  if (target.dataset.decides) document.querySelector(target.dataset.decides).hidden = !target.selectedOptions[0].defaultSelected;
});

onArrival("data", showAmount);
onArrival("table", enlivenTable);
onArrival(".scroll, pre", enlivenScroller);
onArrival(".plot", enlivenChart);
onArrival(".drop", enlivenChooser);
onArrival("[data-unfinished]", follow);
onArrival("[data-load]", (place) => load(place, place.dataset.load));
onArrival("form[data-auto]", submit);
enliven(document.body);
