"use strict";
const [text, run, redline, effect, download] = ["text", "run", "redline", "effect", "download"]
  .map((id) => document.getElementById(id));
let edits = 0;

async function fetched(part) {
  try {
    const response = await fetch(`/draft/${part}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ text: text.value, run: run.value }),
    });
    return { ok: response.ok, body: await response.text() };
  } catch {
    return { ok: false, body: "The workbench is not answering. Your text is still here." };
  }
}

// What is shown always belongs to the latest text: an answer to an earlier edit is dropped.
async function refresh(edit) {
  for (const pane of [redline, effect]) {
    if (edit !== edits || !text.value.trim()) return;
    const answer = await fetched(pane.id);
    if (edit !== edits) return;
    pane[answer.ok ? "innerHTML" : "textContent"] = answer.body;
    if (!answer.ok || pane.querySelector("pre.alert")) return;
    if (pane === redline) effect.textContent = "Working out the effect on the run…";
  }
}

function edited() {
  effect.textContent = "";
  if (!text.value.trim()) redline.textContent = "";
  setTimeout(refresh, 250, ++edits);
}

text.addEventListener("input", edited);
run.addEventListener("change", edited);
download.addEventListener("click", () => {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text.value], { type: "application/yaml" }));
  link.download = `${text.value.match(/^modification:\s*([\w-]+)/m)?.[1] ?? "draft"}.yaml`;
  link.click();
  URL.revokeObjectURL(link.href);
});
edited();
