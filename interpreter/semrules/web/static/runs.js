// The parts of a run's page that depend on its tasks are loaded again when those change.
import { ask, load } from "./parts.js";

document.addEventListener("task-ended", () => {
  const part = document.querySelector("[data-load-again] .task.done")?.closest("[data-load]");
  if (part) load(part, part.dataset.load);
});

/** The top of the page says how the run stands after all its verifications. */
async function showStanding() {
  const html = await ask(location.pathname).catch(() => "");
  const now = new DOMParser().parseFromString(html, "text/html").getElementById("standing");
  if (now) document.getElementById("standing").replaceWith(now);
}

const verified = document.getElementById("verified");
if (verified) {
  new MutationObserver(showStanding).observe(verified, { childList: true });
  addEventListener("focus", showStanding);
}
