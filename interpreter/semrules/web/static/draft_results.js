// What a draft does: the redline and the effect that follow its text, and the tabs that hold them.
import { ask, fill, told } from "./parts.js";
import { markOutOfDate } from "./tasks.js";
import { enlivenTabs } from "./tabs.js";

const [redline, effect, run, checked] = ["redline", "effect", "run", "checked"].map((id) => document.getElementById(id));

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
        const html = await ask(`${draft.address}/effect`, { method: "POST", json: { text: text(), run: run.value } });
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

  enlivenTabs(redline.closest(".card").querySelector("[role=tablist]"), () => effect.closest("[hidden]") || refreshSoon(0));
  run.addEventListener("change", () => refreshSoon(0));
  refreshSoon(0);
  return {
    edited() {
      checked.textContent = checked.className = "";
      refreshSoon(300);
    },
    saved: () => markOutOfDate(),
  };
}
