// What a draft does: the redline and the effect that follow its text, and the tabs that hold them.
import { ask, fill, remember, remembered, told } from "./parts.js";
import { markOutOfDate } from "./tasks.js";
import { enlivenTabs } from "./tabs.js";

const byId = (id) => document.getElementById(id);
const [redline, effect, baseline, checked, proposing] = ["redline", "effect", "baseline", "checked", "proposing"].map(byId);
const card = redline.closest(".card");

/** The choice of baseline is kept for as long as the browser's tab is open. */
function enlivenBaseline(draft, onChange) {
  const [key, options] = [`baseline ${draft.address}`, [...(baseline?.options ?? [])]];
  function showChoice() {
    const canBeQuoted = Boolean(baseline) && !("generated" in baseline.selectedOptions[0].dataset);
    [byId("with-impact").hidden, byId("without-impact").hidden] = [!canBeQuoted, canBeQuoted];
  }
  for (const option of options) if (option.value === remembered(key)) option.selected = true;
  showChoice();
  baseline?.addEventListener("change", () => {
    remember(key, baseline.value);
    showChoice();
    onChange();
  });
}

/** The proposal's button may first have to measure the impact. Once that is done, the form is sent again. */
function enlivenProposal() {
  let isWanted = false;
  proposing.addEventListener("submit", () => (isWanted = true));
  document.addEventListener("task-ended", ({ detail: task }) => {
    if (!isWanted || !byId("proposed").contains(task)) return;
    isWanted = false;
    if (task.matches(".compare.done")) setTimeout(() => proposing.requestSubmit());
  });
}

/**
 * `text()` gives the draft as it is now, and `onFaults` is told its errors and warnings after each check.
 * Call the result's `edited` when the text changes, and its `saved` when the file has caught up.
 */
export function showResults(draft, text, onFaults) {
  let [edits, timer, isRefreshing, refreshed] = [0, 0, false, -1];

  async function showRedline(isCurrent) {
    const { html, faults } = await ask(`${draft.address}/redline`, { method: "POST", json: { text: text() } });
    if (!isCurrent()) return false;
    const errors = faults.filter((one) => one.severity === "error").length;
    onFaults(faults);
    fill(redline, html);
    checked.textContent = errors ? `${errors} error${errors > 1 ? "s" : ""}` : "No errors";
    checked.className = `badge ${errors ? "no" : "yes"}`;
    effect.textContent = errors ? "The draft has errors. The redline lists them." : "Working out the effect…";
    return !errors;
  }

  // One request at a time, and what is shown always belongs to the latest text.
  async function refresh() {
    if (isRefreshing) return;
    isRefreshing = true;
    while (refreshed !== edits) {
      const edit = (refreshed = edits);
      const isCurrent = () => edit === edits;
      let pane = redline;
      try {
        if (!(await showRedline(isCurrent)) || effect.closest("[hidden]")) continue;
        pane = effect;
        const html = await ask(`${draft.address}/effect`, { method: "POST", json: { text: text(), baseline: baseline?.value } });
        if (isCurrent()) fill(effect, html);
      } catch (trouble) {
        pane.replaceChildren(told(trouble));
        if (pane === redline) effect.replaceChildren(told(trouble));
      } finally {
        if (isCurrent()) redline.ariaBusy = null;
      }
    }
    isRefreshing = false;
  }

  function refreshSoon(delay) {
    edits++;
    effect.textContent = "Working out the effect…";
    redline.ariaBusy = "true";
    clearTimeout(timer);
    timer = setTimeout(refresh, delay);
  }

  enlivenTabs(byId("redline-tab").parentElement, (tab) => {
    byId("baseline-choice").hidden = !["effect-tab", "proposal-tab"].includes(tab.id);
    if (tab.id === "effect-tab") refreshSoon(0);
  });
  enlivenBaseline(draft, () => refreshSoon(0));
  enlivenProposal();
  refreshSoon(0);
  return {
    edited() {
      checked.textContent = checked.className = "";
      card.classList.add("unsaved");
      refreshSoon(300);
    },
    async saved() {
      const savedText = text();
      if (redline.querySelector(".trouble")) refreshSoon(0);
      if ((await markOutOfDate()) && text() === savedText) card.classList.remove("unsaved");
    },
  };
}
