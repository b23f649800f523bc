// Sorts and filters the tables that are whole on the page. The server does so for a run's own.
import { element } from "./parts.js";

const FILTERED_FROM = 9; // rows
const NUMBER = /^[-+]?[\d,]+(\.\d+)?%?$/;
const collator = new Intl.Collator("en", { numeric: true });

function keyOf(cell) {
  const text = cell?.querySelector("data")?.value ?? cell?.textContent.trim() ?? "";
  return NUMBER.test(text) ? parseFloat(text.replaceAll(",", "")) : text;
}

/** Numbers come before words, such as "cannot tell", whichever way they run. */
function compare(a, b, direction) {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return direction * (typeof a === "number" ? a - b : collator.compare(a, b));
}

function sortBy(heading, rows) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const keyed = rows.map((row) => [keyOf(row.cells[heading.cellIndex]), row]);
  rows[0].parentElement.append(...keyed.sort(([a], [b]) => compare(a, b, direction)).map(([, row]) => row));
}

function addFilter(table, rows) {
  const count = element("span", { className: "soft small", role: "status" });
  const input = element("input", { type: "search", placeholder: "Filter", ariaLabel: `Filter by ${table.rows[0].cells[0].textContent}, or any column` });
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of rows) row.hidden = !words.every((word) => row.textContent.toLowerCase().includes(word));
    count.textContent = input.value ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
  });
  table.parentElement.before(element("div", { className: "filter" }, count, input));
}

export function enlivenTable(table) {
  const [head, ...rows] = table.rows;
  if (table.matches(".plain, .cases") || rows.length < 2 || head.querySelector("td:not(:empty)")) return;
  for (const heading of head.querySelectorAll("th:not([data-fixed])")) {
    const button = element("button", { type: "button", className: "sort" }, ...heading.childNodes);
    button.addEventListener("click", () => sortBy(heading, rows));
    heading.append(button);
  }
  if (rows.length >= FILTERED_FROM && !("unfiltered" in table.dataset)) addFilter(table, rows);
  if (rows.length > 20 && !("unfiltered" in table.dataset)) table.parentElement.classList.add("tall");
}

// What scrolls must be within reach of the keyboard, and what does not must not be in its way.
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const scrolls = target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight;
    if (scrolls) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});

export function enlivenScroller(box) {
  sizes.observe(box);
}
