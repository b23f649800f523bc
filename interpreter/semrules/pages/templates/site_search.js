// Shows the entries that have every word of the query, with the best first. It matches words as authoring/words.py does.
const box = document.querySelector("input[name=q]");
const list = document.getElementById("found");
const [WORD, SMALL_WORD, INFLECTED] = JSON.parse(list.dataset.patterns);
const entries = [...list.children].map((item) => ({
  item,
  symbol: wordsIn(item.dataset.symbol).join(" "),
  shown: item.textContent,
  texts: JSON.parse(item.dataset.texts),
  why: item.appendChild(Object.assign(document.createElement("div"), { className: "soft small" })),
}));

function wordsIn(text) {
  return text.toLowerCase().match(new RegExp(WORD, "g")) ?? [];
}

// A word may be cut short or have another ending, but a number may not: paragraph 2 is not paragraph 27.
function pattern(word) {
  const stem = word.match(INFLECTED)?.[1] ?? word;
  return new RegExp("(?<![a-z0-9])" + stem.replaceAll(".", "\\.") + (/\d$/.test(word) ? "(?!\\d)" : ""), "i");
}

function excerpt(text, word) {
  const at = text.search(word);
  const [start, end] = [text.lastIndexOf(" ", at - 60) + 1, text.indexOf(" ", at + 60)];
  return (start ? "…" : "") + (end < 0 ? text.slice(start) : text.slice(start, end) + "…");
}

// Gives an entry's rank, which is lower for a better match, and the reason if its heading does not show it.
function match(entry, typed, words) {
  if (entry.symbol === typed) return { entry, rank: 0 };
  const lacking = words.filter((word) => !word.test(entry.shown));
  if (!lacking.length) return { entry, rank: ` ${wordsIn(entry.shown).join(" ")} `.includes(` ${typed} `) ? 1 : 2 };
  const position = entry.texts.findIndex(([, text]) => lacking.every((word) => word.test(text)));
  if (position < 0) return null;
  const [label, text] = entry.texts[position];
  return { entry, rank: 3 + position, why: `${label}: ${excerpt(text, lacking[0])}` };
}

function search() {
  const all = wordsIn(box.value);
  const telling = all.filter((word) => !word.match(SMALL_WORD));
  const words = (telling.length ? telling : all).map(pattern);
  const found = entries.map((entry) => match(entry, all.join(" "), words)).filter(Boolean);
  for (const { entry, why } of found) entry.why.textContent = why ?? "";
  list.replaceChildren(...found.sort((a, b) => (words.length ? a.rank - b.rank : 0)).map(({ entry }) => entry.item));
  document.getElementById("count").textContent = found.length
    ? found.length + " found."
    : "Nothing matches. Try fewer words.";
}

box.value = new URLSearchParams(location.search).get("q") || "";
box.addEventListener("input", search);
search();
