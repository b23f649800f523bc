// Choosing or dropping files, and sending them one by one.
import { Trouble, ask, element } from "./parts.js";

function describe(zone) {
  const names = [...zone.querySelector("input").files].map((file) => file.name);
  const more = names.length > 6 ? ` and ${names.length - 6} more` : "";
  zone.querySelector(".chosen").textContent = names.slice(0, 6).join(", ") + more;
}

/** A second drop adds to the first. */
function take(zone, transfer) {
  const input = zone.querySelector("input");
  if ([...transfer.items].some((item) => item.webkitGetAsEntry?.()?.isDirectory)) {
    zone.querySelector(".chosen").textContent = "Nothing was added. Zip the folder, or drop the files that are in it.";
    return;
  }
  const dropped = [...transfer.files];
  const isSame = (a) => (b) => ["name", "size", "lastModified"].every((fact) => a[fact] === b[fact]);
  const earlier = input.multiple ? [...input.files].filter((file) => !dropped.some(isSame(file))) : [];
  const files = new DataTransfer();
  [...earlier, ...dropped].forEach((file) => files.items.add(file));
  input.files = files.files;
  describe(zone);
}

export function enlivenChooser(zone) {
  const area = zone.closest(".card");
  zone.addEventListener("change", () => describe(zone));
  zone.closest("form").addEventListener("reset", () => setTimeout(describe, 0, zone));
  area.addEventListener("dragover", () => zone.classList.add("over"));
  area.addEventListener("dragleave", () => zone.classList.remove("over"));
  area.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    take(zone, event.dataTransfer);
  });
  // A file that misses would otherwise take the page's place.
  for (const kind of ["dragover", "drop"]) {
    document.addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  }
  describe(zone);
}

/** Only XMLHttpRequest tells how much has been sent. */
function send(address, file, signal, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `${address}?${new URLSearchParams({ name: file.name })}`);
    request.setRequestHeader("X-Part", "true");
    request.upload.onprogress = (event) => onProgress(event.loaded);
    request.onabort = resolve;
    request.onerror = () =>
      reject(new Trouble(`${file.name} could not be sent. If it has changed since you chose it, choose it again.`));
    request.onload = () =>
      request.status < 300
        ? resolve()
        : reject(Trouble.from(request.status, request.getResponseHeader("content-type"), request.responseText));
    signal.onabort = () => request.abort();
    request.send(file);
  });
}

/** Gives the name of the batch in which the files wait, or nothing if it was cancelled. */
export async function upload(input, place) {
  const [files, largest] = [[...input.files], Number(input.closest(".drop").dataset.largest)];
  if (!files.length) throw new Trouble("Choose or drop a file first.");
  for (const file of files.filter((one) => one.size > largest)) {
    throw new Trouble(`${file.name} is over the limit of ${largest / 1e9} GB for one file. Zip it, or split it.`);
  }
  const stop = new AbortController();
  const bar = element("progress", { max: files.reduce((sum, file) => sum + file.size, 1), value: 0, ariaLabel: "Sending" });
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
    for (const file of files) {
      words.textContent = `Sending ${file.name}`;
      await send(address, file, stop.signal, (bytes) => (bar.value = sent + bytes));
      if (stop.signal.aborted) return null;
      sent += file.size;
    }
    isWhole = true;
    return batch;
  } finally {
    box.remove();
    removeEventListener("beforeunload", warn);
    if (!isWhole) ask(address, { method: "DELETE" }).catch(() => {});
  }
}
