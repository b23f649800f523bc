// Offers only those choices of a review that go with what has been chosen already.
const form = document.getElementById("question");
const { result, beside, by, then_by, where, pick, count, seed } = form.elements;

/** A field that is not offered is not sent either. */
function offer(field, isOffered) {
  field.disabled = field.closest("label").hidden = !isOffered;
}

function narrow(select, fits) {
  for (const option of select.options) option.disabled = option.hidden = !!option.value && !fits(option);
  for (const group of select.querySelectorAll("optgroup")) group.hidden = !group.querySelector(":enabled");
  if (select.selectedOptions[0].disabled) select.value = "";
}

function update() {
  const table = result.selectedOptions[0].dataset.tables;
  const isOfFindings = table === "findings";
  const fitsTable = ({ dataset }) => (table ? dataset.tables.split(" ").includes(table) : dataset.tables !== "findings");
  for (const select of [beside, by, then_by]) narrow(select, fitsTable);
  narrow(pick, ({ value }) => value === "top" || (table && !by.value));
  offer(beside, table && !isOfFindings);
  offer(then_by, by.value);
  offer(where, !isOfFindings && (table || by.value));
  offer(count, pick.value);
  offer(seed, pick.value && pick.value !== "top");
}

form.addEventListener("change", update);
addEventListener("pageshow", update);
