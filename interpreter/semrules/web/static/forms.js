// Forms are sent without leaving the page, so that a refusal loses nothing that was typed.
// A form with `data-also` sends the fields of that other form too. With `data-shows`, the file that
// its task writes is offered, but is not downloaded at once.
import { ask, element, told } from "./parts.js";
import { fetchTask, replace } from "./tasks.js";
import { chosenFiles, upload } from "./uploads.js";

/** Work that must finish before any form is sent, such as saving a draft. */
export const preparations = [];
const busy = new WeakSet();

/** Where a form's outcome goes: its `data-out`, or else just after it. */
function placeFor(form) {
  if (form.dataset.out) return document.querySelector(form.dataset.out);
  const beside = form.closest(".heading, .title, .scroll, .entries") ?? form;
  if (!beside.nextElementSibling?.matches(".out")) beside.after(element("div", { className: "out" }));
  return beside.nextElementSibling;
}

export async function submit(form, button) {
  if (busy.has(form) || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  const also = form.dataset.also && document.querySelector(form.dataset.also);
  if (also && !also.reportValidity()) return;
  const place = placeFor(form);
  const fields = new URLSearchParams(new FormData(form, button));
  if (also) for (const field of new FormData(also)) fields.append(...field);
  const chooser = form.querySelector(".drop");
  place.querySelectorAll(":scope > .trouble").forEach((old) => old.remove());
  busy.add(form);
  try {
    if (!form.dataset.confirm) for (const prepare of preparations) await prepare();
    if (chooser && (!("optional" in chooser.dataset) || (await chosenFiles(chooser)).length)) {
      const batch = await upload(chooser, place);
      if (!batch) return;
      fields.set("batch", batch);
    }
    await obey(await ask(form.getAttribute("action"), { method: "POST", body: fields }), form, place);
    if (chooser) form.reset();
  } catch (trouble) {
    place.prepend(told(trouble));
    place.firstChild.scrollIntoView({ block: "nearest" });
  } finally {
    busy.delete(form);
  }
}

async function obey(answer, form, place) {
  const own = form.closest(".task");
  if (answer.go) {
    document.dispatchEvent(new Event("leaving"));
    if (answer.go === location.pathname) location.reload();
    else location.assign(answer.go);
  } else if (answer.gone) {
    own.remove();
  } else {
    const task = await fetchTask(answer.task);
    const eager = { opens: !("stay" in form.dataset), downloads: !("shows" in form.dataset) };
    const isSpent = (old) => old.dataset.title === task.dataset.title && !("unfinished" in old.dataset);
    if (!own) [...place.children].filter(isSpent).forEach((old) => old.remove());
    replace(own ?? place.insertAdjacentElement("afterbegin", element("div")), task, eager);
    if (!("auto" in form.dataset)) task.scrollIntoView({ block: "nearest" });
  }
}
