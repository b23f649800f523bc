// Follows long work until it ends, and then shows its outcome.
import { ask, element, enliven, pause, told } from "./parts.js";

const EVERY = 250; // milliseconds
const wishes = new WeakMap(); // of a task that was started on this page: what to do when it is done
let questions = 0;

export async function fetchTask(address) {
  return element("div", { innerHTML: await ask(address) }).firstElementChild;
}

export function replace(old, task, wish) {
  const hadFocus = old.contains(document.activeElement);
  const reloads = old.closest("[data-reload]");
  old.replaceWith(task);
  wishes.set(task, wish);
  enliven(task);
  if (hadFocus) task.focus();
  if ("unfinished" in task.dataset) return;
  document.dispatchEvent(new CustomEvent("task-ended", { detail: task }));
  markOutOfDate();
  if (reloads) location.reload();
  if (wish?.downloads) task.querySelector("[data-download]")?.click();
  if (wish?.opens) task.querySelector("[data-go]")?.click();
}

function showProgress(task, { state, progress }) {
  const [what, done, total] = progress ?? [state === "waiting" ? "Waiting for other work" : "Working", 0, 0];
  const [bar, doing] = [task.querySelector("progress"), task.querySelector(".doing")];
  const isCounted = total > 1 && done < total;
  const words = progress && done >= total ? "Working" : what;
  if (doing.textContent !== words) doing.textContent = words;
  task.querySelector(".count").textContent = isCounted ? `${done.toLocaleString("en")} of ${total.toLocaleString("en")}` : "";
  if (isCounted) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
}

export async function follow(task) {
  while (task.isConnected) {
    try {
      const now = await ask(`${task.dataset.task}/state`);
      task.querySelector(":scope > .trouble")?.remove();
      showProgress(task, now);
      if (now.finished) {
        const ended = await fetchTask(task.dataset.task);
        return task.isConnected && replace(task, ended, wishes.get(task));
      }
    } catch (trouble) {
      if (trouble.status === 404) return task.remove();
      const [before, now] = [task.querySelector(":scope > .trouble"), told(trouble)];
      if (!before) task.append(now);
      else if (before.textContent !== now.textContent) before.replaceWith(now);
      await pause(2000);
    }
    await pause(EVERY);
  }
}

/** Marks the results on the page that are out of date, and removes those that later ones replaced. Gives false if it got no answer. */
export async function markOutOfDate() {
  const idOf = (mark) => mark.parentElement.dataset.task.split("/").pop();
  const marks = [...document.querySelectorAll(".task > .stale")];
  if (!marks.length) return true;
  const asked = ++questions;
  const reasons = await ask(`/workspace/out-of-date?ids=${marks.map(idOf)}`).catch(() => null);
  if (asked !== questions) return Boolean(reasons);
  for (const mark of reasons ? marks : []) {
    const reason = reasons[idOf(mark)];
    if (reason === undefined) mark.parentElement.remove();
    mark.replaceChildren(...(reason ? [element("b", {}, "Out of date."), ` ${reason}`] : []));
    mark.hidden = !reason;
  }
  return Boolean(reasons);
}
