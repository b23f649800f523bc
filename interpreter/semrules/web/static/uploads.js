// Choosing or dropping files and folders, and sending the files one by one.
import { Trouble, ask, element, told } from "./parts.js";

// For each chooser, this holds a promise of what is chosen, since a dropped folder takes time to list.
// What is chosen maps the name of each file or folder to its files, as [path, File] pairs.
const choices = new WeakMap();
// The server leaves out all junk. These are left out here too, as they may be huge or locked.
const isHidden = (name) => /^(\.|~\$)/.test(name);
const takesZip = (zone) => zone.querySelector("input").accept === ".zip";

export async function chosenFiles(zone) {
  return [...(await choices.get(zone)).values()].flat();
}

/** Applies `edit` to what is chosen once earlier edits are done, and then lists the result and any warning. */
function change(zone, edit) {
  const list = zone.nextElementSibling.querySelector(".chosen");
  const next = async (chosen = new Map()) => {
    const troubles = [];
    try {
      await edit(chosen, (words) => troubles.push(element("li", { className: "stale", role: "alert" }, words)));
    } catch (trouble) {
      troubles.push(element("li", {}, told(trouble)));
    }
    list.replaceChildren(...troubles, ...[...chosen].map(([name, files]) => row(zone, name, files)));
    list.hidden = !list.children.length;
    return chosen;
  };
  choices.set(zone, Promise.resolve(choices.get(zone)).then(next));
}

function row(zone, name, files) {
  const count = `${files.length.toLocaleString("en")} ${files.length === 1 ? "file" : "files"}`;
  const onclick = () => {
    zone.querySelector("input").focus();
    change(zone, (chosen) => chosen.delete(name));
  };
  const remove = element("button", { type: "button", className: "danger quiet", ariaLabel: `Take out ${name}`, onclick }, "Take out");
  return element("li", {}, element("span", {}, files[0][0] === name ? name : `${name}/ (${count})`), remove);
}

/** Adds [path, File] pairs to what is chosen. A file or folder replaces an earlier one of its name. */
function add(zone, list) {
  const takesSeveral = zone.querySelector("input").multiple;
  change(zone, async (chosen, warn) => {
    const files = (await list()).filter(([path]) => !path.split("/").slice(1).some(isHidden));
    const added = Map.groupBy(files, ([path]) => path.split("/")[0]);
    const hasFolder = files.some(([path]) => path.includes("/"));
    if (!files.length) throw new Trouble("Nothing was added, as there is no file in that.");
    if (!takesSeveral && hasFolder && !takesZip(zone)) throw new Trouble("This takes one file, not a folder.");
    if (!takesSeveral && added.size > 1) throw new Trouble("This takes only one at a time.");
    if (!takesSeveral) chosen.clear();
    for (const name of [...added.keys()].filter((name) => chosen.has(name))) {
      warn(`This ${name} has taken the place of the one that you chose before. To use both, rename one, or choose a folder that holds both.`);
    }
    added.forEach((each, name) => chosen.set(name, each));
  });
}

async function filesIn(entry, path = entry.name) {
  const read = (start) =>
    new Promise((resolve, reject) => start(resolve, () => reject(new Trouble(`Nothing was added, as ${path} could not be read.`))));
  if (entry.isFile) return [[path, await read((...ends) => entry.file(...ends))]];
  const [reader, found] = [entry.createReader(), []];
  // A folder's entries come a hundred at a time.
  for (let some; (some = await read((...ends) => reader.readEntries(...ends))).length; ) {
    for (const inner of some.filter(({ name }) => !isHidden(name))) found.push(await filesIn(inner, `${path}/${inner.name}`));
  }
  return found.flat();
}

function takeDropped(zone, transfer) {
  // The items can be read only while the event lasts.
  const items = [...transfer.items].filter(({ kind }) => kind === "file").map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const list = ([entry, file]) => (entry?.isDirectory ? filesIn(entry) : [[file.name, file]]);
  if (items.length) add(zone, async () => (await Promise.all(items.map(list))).flat());
}

/** Empties the input too, so that the same file can be chosen again. */
function takeChosen(zone, input) {
  const files = [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
  input.value = "";
  if (files.length) add(zone, () => files);
}

export function enlivenChooser(zone) {
  const [card, form, input] = [zone.closest(".card"), zone.closest("form"), zone.querySelector("input")];
  const area = card?.querySelectorAll(".drop").length === 1 ? card : form;
  const folderInput = element("input", { type: "file", webkitdirectory: true });
  for (const each of [input, folderInput]) each.addEventListener("change", () => takeChosen(zone, each));
  zone.nextElementSibling.querySelector("button")?.addEventListener("click", () => folderInput.click());
  form.addEventListener("reset", () => change(zone, (chosen) => chosen.clear()));
  area.addEventListener("dragover", () => zone.classList.add("over"));
  area.addEventListener("dragleave", () => zone.classList.remove("over"));
  area.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    takeDropped(zone, event.dataTransfer);
  });
  // A file that misses would otherwise take the page's place.
  for (const kind of ["dragover", "drop"]) {
    document.addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  }
  change(zone, () => {});
  takeChosen(zone, input);
}

/** Only XMLHttpRequest tells how much has been sent. */
function send(address, name, file, signal, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `${address}?${new URLSearchParams({ name })}`);
    request.setRequestHeader("X-Part", "true");
    request.upload.onprogress = (event) => onProgress(event.loaded);
    request.onabort = resolve;
    request.onerror = () =>
      reject(new Trouble(`${name} could not be sent. If it has changed since you chose it, choose it again.`));
    request.onload = () =>
      request.status < 300
        ? resolve()
        : reject(Trouble.from(request.status, request.getResponseHeader("content-type"), request.responseText));
    signal.onabort = () => request.abort();
    request.send(file);
  });
}

/** Gives the name of the batch in which the files wait, or nothing if it was cancelled. */
export async function upload(zone, place) {
  const [files, largest] = [await chosenFiles(zone), Number(zone.dataset.largest)];
  if (!files.length) throw new Trouble("Choose or drop a file first.");
  for (const [name] of files.filter(([, file]) => file.size > largest)) {
    throw new Trouble(`${name} is over the limit of ${largest / 1e9} GB for one file. Zip it, or split it.`);
  }
  const stop = new AbortController();
  const bar = element("progress", { max: files.reduce((sum, [, file]) => sum + file.size, 1), value: 0, ariaLabel: "Sending" });
  const cancel = element("button", { type: "button", className: "quiet", onclick: () => stop.abort() }, "Cancel");
  const words = element("b", {}, "Sending");
  const box = element("div", { className: "task" }, element("div", { className: "heading" }, element("p", {}, words), cancel), bar);
  const warn = (event) => event.preventDefault();
  const { batch, address } = await ask("/workspace/uploads", { method: "POST" });
  let [sent, isWhole] = [0, false];
  place.prepend(box);
  box.scrollIntoView({ block: "nearest" });
  addEventListener("beforeunload", warn);
  try {
    for (const [name, file] of files) {
      words.textContent = `Sending ${name}`;
      await send(address, name, file, stop.signal, (bytes) => (bar.value = sent + bytes));
      if (stop.signal.aborted) return null;
      sent += file.size;
    }
    if (takesZip(zone)) await ask(`${address}/zip`, { method: "POST" });
    isWhole = true;
    return batch;
  } finally {
    box.remove();
    removeEventListener("beforeunload", warn);
    if (!isWhole) ask(address, { method: "DELETE" }).catch(() => {});
  }
}
