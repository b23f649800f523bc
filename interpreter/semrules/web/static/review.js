// Offers only those choices of a review that go with what has been chosen already.
const form = document.getElementById("question");
const { result, beside, by, then_by, where, pick, count, seed } = form.elements;

/** A field that is not offered is not sent either. */
function offer(field, isOffered) {
  field.disabled = field.closest("label").hidden = !isOffered;
}

function narrow(select, fits) {
  for (const option of select.options) {
    option.disabled = !!option.value && !fits(option);
    option.hidden = option.disabled && select !== pick;
  }
  for (const group of select.querySelectorAll("optgroup")) group.hidden = !group.querySelector(":enabled");
  if (select.selectedOptions[0].disabled) select.value = "";
}

function update() {
  const tablesOf = (option) => option.dataset.tables?.split(" ") ?? [];
  const tables = tablesOf(result.selectedOptions[0]);
  const isOfFindings = result.value === "findings";
  const fitsTable = (option) => tablesOf(option).some((table) => tables.includes(table));
  for (const select of [beside, by, then_by]) narrow(select, fitsTable);
  narrow(pick, ({ value }) => value === "top" || (result.value && !by.value));
  offer(beside, result.value && !isOfFindings);
  offer(then_by, by.value);
  offer(where, !isOfFindings);
  where.placeholder = result.value || by.value ? "" : "Choose a result or a group first";
  where.disabled ||= !!where.placeholder;
  offer(count, pick.value);
  offer(seed, pick.value && pick.value !== "top");
}

form.addEventListener("change", update);
addEventListener("pageshow", update);
