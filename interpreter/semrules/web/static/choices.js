// Keeps what is chosen on a data set's page for as long as the tab is open, and says it beside each
// button that it bears on, since the fields themselves may be in a closed section.
import { element, remember, remembered } from "./parts.js";

const KEY = `choices ${location.pathname}`;
const fields = [...document.querySelectorAll("form[data-remember] :is(input, select)")];
const keyOf = (field) => field.id || field.name;
const propertyOf = (field) => (field.type === "checkbox" ? "checked" : "value");
const valueOf = (field) => field[propertyOf(field)];
const isChosen = (field) => valueOf(field) !== defaultOf(field);

function defaultOf(field) {
  if (field.options) return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0]).value;
  return field.type === "checkbox" ? field.defaultChecked : field.defaultValue;
}

function wordsFor(field) {
  if (field.type === "checkbox") return `${field.dataset.says} ${field.checked ? "yes" : "no"}`;
  return `${field.dataset.says} ${field.options ? field.selectedOptions[0].text.toLowerCase() : field.value}`;
}

function clearer(place, cleared, properties, ...children) {
  const onclick = () => {
    cleared.forEach((field) => (field[propertyOf(field)] = defaultOf(field)));
    update();
    (place.querySelector("button") ?? place.closest("form").querySelector("summary, button")).focus();
  };
  return element("button", { type: "button", onclick, ...properties }, ...children);
}

function show() {
  const chosen = fields.filter((field) => field.dataset.says && isChosen(field));
  for (const place of document.querySelectorAll(".choices-made")) {
    const each = chosen.map((field) => clearer(place, [field], { className: "choice", ariaLabel: `Clear ${wordsFor(field)}` }, wordsFor(field)));
    const all = chosen.length > 1 ? [clearer(place, chosen, { className: "quiet" }, "Clear all")] : [];
    place.replaceChildren(element("b", {}, "Chosen:"), ...each, ...all);
    place.hidden = !chosen.length;
  }
}

function update() {
  show();
  remember(KEY, Object.fromEntries(fields.filter(isChosen).map((field) => [keyOf(field), valueOf(field)])));
}

function restore() {
  const values = remembered(KEY);
  for (const field of values ? fields : []) {
    field[propertyOf(field)] = values[keyOf(field)] ?? defaultOf(field);
    if (field.selectedIndex === -1) field.value = defaultOf(field); // Its option has gone since.
  }
  show();
}

fields.forEach((field) => field.addEventListener("input", update));
// A half-typed date stops the form, and the browser can say so only if the field is in sight.
fields.forEach((field) => field.addEventListener("invalid", () => (field.closest("details").open = true)));
// On going back, a browser may fill in the fields itself, or bring back the page as it was left.
addEventListener("pageshow", restore);
restore();
