// Shows the entries that have every word of the query. Those named by it come first.
const box = document.querySelector("input[name=q]");
const list = document.getElementById("found");
const entries = [...list.children].map((item) => ({
  item,
  symbol: item.dataset.symbol.toLowerCase(),
  shown: item.textContent.toLowerCase(),
  text: item.dataset.text.toLowerCase(),
}));

// A word may be cut short, but a number may not: paragraph 2 is not paragraph 27.
function pattern(word) {
  const escaped = word.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return new RegExp("(?<![a-z0-9])" + escaped + (/\d$/.test(word) ? "(?!\\d)" : ""));
}

function search() {
  const query = box.value.trim().toLowerCase();
  const words = query.split(/\s+/).filter(Boolean).map(pattern);
  const has = (text) => words.every((word) => word.test(text));
  const rank = (entry) =>
    entry.symbol === query ? 0 : pattern(query).test(entry.shown) ? 1 : has(entry.shown) ? 2 : 3;
  const found = entries.filter((entry) => has(entry.shown + " " + entry.text));
  list.replaceChildren(...found.sort((a, b) => rank(a) - rank(b)).map((entry) => entry.item));
  document.getElementById("count").textContent = found.length
    ? found.length + " found."
    : "Nothing matches. Try fewer words.";
}

box.value = new URLSearchParams(location.search).get("q") || "";
box.addEventListener("input", search);
search();
