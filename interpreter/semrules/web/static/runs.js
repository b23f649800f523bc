// A part of a run's page that waits for a task is loaded again once the task is done.
import { load } from "./parts.js";

document.addEventListener("task-ended", () => {
  const part = document.querySelector("[data-load-again] .task.done")?.closest("[data-load]");
  if (part) load(part, part.dataset.load);
});
